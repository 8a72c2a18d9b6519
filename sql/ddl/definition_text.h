// The text of table definitions, on its way between CREATE TABLE and USING
// firecrest(...). Layout and comments are kept.

#ifndef FIRECREST_SQL_DDL_DEFINITION_TEXT_H_
#define FIRECREST_SQL_DDL_DEFINITION_TEXT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/schema.h"

namespace firecrest::sql {

// What stands in the first parentheses of a CREATE [VIRTUAL] TABLE statement.
absl::string_view DefinitionIn(absl::string_view create);

// `text` with each "table.column" cut to "column". In a definition a qualifier
// can only be the table itself, under a name it may have had before.
std::string WithoutQualifiers(absl::string_view text);

// The key of `index` as CREATE INDEX takes it, without the parentheses.
std::string KeyText(const btree::Index& index, const btree::Schema& schema);

// What follows the table in CREATE INDEX: the key, and any WHERE clause.
std::string IndexText(const btree::Index& index, const btree::Schema& schema);

// The definition for CREATE TABLE of a Firecrest table that was declared with
// `arguments` and now has `schema`, without its INDEX clauses. It keeps their
// text if the table has only gained columns and checks since.
std::string OrdinaryDefinition(absl::string_view arguments,
                               const btree::Schema& schema);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_DEFINITION_TEXT_H_
