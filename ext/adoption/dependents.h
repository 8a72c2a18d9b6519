// The views, triggers and foreign keys that stand in the way of changing the
// kind of a table. Each function adds one sentence for each obstacle.

#ifndef FIRECREST_EXT_ADOPTION_DEPENDENTS_H_
#define FIRECREST_EXT_ADOPTION_DEPENDENTS_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "ext/state/mirror/source_table.h"

namespace firecrest::ext {

// Triggers on the table, foreign keys to it, and UPSERT or INDEXED BY on it.
absl::Status AddImportObstacles(sqlite3* db, const SourceTable& table,
                                std::vector<std::string>& reasons);

// Access hints and hidden columns.
absl::Status AddExportObstacles(sqlite3* db, const TableName& table,
                                std::vector<std::string>& reasons);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_DEPENDENTS_H_
