// Recognises the DDL that ext/adoption/migration.h has to run.

#ifndef FIRECREST_EXT_STATEMENTS_MIGRATION_QUERY_H_
#define FIRECREST_EXT_STATEMENTS_MIGRATION_QUERY_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "ext/state/connection.h"
#include "sql/ddl/schema_change.h"

namespace firecrest::ext {

// A query that passes `statement` to firecrest_migrate(), if it may concern a
// mirror. `valid` says whether SQLite could prepare it. This takes no lock.
std::optional<std::string> MigrationQuery(Connection& connection,
                                          absl::string_view statement,
                                          bool valid);

// Whether `change` drops or creates a part of `mirror`.
bool IsOnPart(const sql::SchemaChange& change, const Mirror& mirror);

// Whether `statement` puts back a trigger of a mirror that is gone. That
// trigger would fail every write.
bool RestoresOrphan(sqlite3* db, const sql::SchemaChange& change,
                    absl::string_view statement);

// Whether it gives another table the name of the mirror's source.
bool ReplacesSource(const sql::SchemaChange& change, const Mirror& mirror);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_MIGRATION_QUERY_H_
