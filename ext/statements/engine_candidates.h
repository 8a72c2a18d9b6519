// Tells the statements that are worth handing over to firecrest_start.

#ifndef FIRECREST_EXT_STATEMENTS_ENGINE_CANDIDATES_H_
#define FIRECREST_EXT_STATEMENTS_ENGINE_CANDIDATES_H_

#include "absl/status/statusor.h"
#include "ext/state/connection.h"
#include "sql/text/glance.h"

namespace firecrest::ext {

// Handing over costs some microseconds for each run, which a lookup by key must
// be spared. So this goes by the form of the statement and by the schema that
// SQLite has in memory, and never by any data. A wrong answer costs time, and
// changes no result. SQLite has just prepared the statement.
absl::StatusOr<bool> IsEngineCandidate(Connection& connection,
                                       const sql::Glance& glance,
                                       absl::string_view text);

// The same for a text that is being prepared, unless it keeps turning out tiny.
absl::StatusOr<bool> IsWorthHandingOver(Connection& connection,
                                        const sql::Glance& glance,
                                        absl::string_view text);

// Whether a query that reads `table` would be a candidate if that had a mirror.
bool WouldBeOfferedWithMirror(sqlite3* db, const TableName& table,
                              absl::string_view text);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_ENGINE_CANDIDATES_H_
