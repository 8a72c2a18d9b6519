// The front door as a program meets it, which must not notice it. SQLite
// prepares a statement first, and most need no more than that and a glance.

#ifndef FIRECREST_EXT_STATEMENTS_FRONT_DOOR_H_
#define FIRECREST_EXT_STATEMENTS_FRONT_DOOR_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"
#include "sql/text/glance.h"

namespace firecrest::ext {

// False if the functions below would surely leave this statement to SQLite.
bool MayConcern(const sql::Glance& glance);

// `text` is one statement, which SQLite has prepared as `original` since
// Connection::planning() was cleared. The result is empty if that will do.
absl::StatusOr<Statement> Improve(Connection& connection,
                                  const sql::Glance& glance,
                                  absl::string_view text,
                                  sqlite3_stmt* original);

// For one that SQLite has refused with `error`. Nothing if that error stands.
absl::StatusOr<std::optional<std::string>> Rescue(Connection& connection,
                                                  const sql::Glance& glance,
                                                  absl::string_view text,
                                                  absl::string_view error);

// A query that carries out `text`, if that is PLAN and a query, or DDL that
// SQLite cannot run on a Firecrest table.
absl::StatusOr<std::optional<std::string>> AsQuery(Connection& connection,
                                                   absl::string_view text);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_FRONT_DOOR_H_
