// Columns and constraints, read by SQLite's rules for CREATE TABLE. What a
// virtual table cannot honour is refused with a reason and a remedy.
//
// Expressions are delimited here, and refused if they hold a
// subquery or a parameter. Compiling them is left to SQLite.

#ifndef FIRECREST_SQL_DDL_TABLE_DEFINITION_H_
#define FIRECREST_SQL_DDL_TABLE_DEFINITION_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/schema.h"

namespace firecrest::sql {

// `arguments` are those of USING firecrest(...), joined by commas.
absl::StatusOr<btree::Schema> ParseTableDefinition(absl::string_view table,
                                                   absl::string_view arguments);

// The same for a table that exists, which may have keywords for names.
absl::StatusOr<btree::Schema> ParseStoredDefinition(
    absl::string_view table, absl::string_view arguments);

// Every reason for which ParseTableDefinition fails; it gives only the first.
std::vector<std::string> TableRefusals(absl::string_view table,
                                       absl::string_view arguments);

// Refuses the names of hidden columns.
absl::Status CheckColumnName(absl::string_view name);

// `schema` with one more index or check at its end, or with none if it has that
// key already. An added PRIMARY KEY is never the rowid.
absl::StatusOr<btree::Schema> WithConstraint(btree::Schema schema,
                                             absl::string_view table,
                                             absl::string_view definition);

// `schema` with the column that `definition` declares, and its checks. As in
// SQLite, only a table without rows may gain a NOT NULL column that has no
// constant default. The caller tests new checks against the existing rows.
absl::StatusOr<btree::Schema> WithColumn(btree::Schema schema,
                                         absl::string_view table,
                                         absl::string_view definition,
                                         bool has_rows);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_TABLE_DEFINITION_H_
