// Adding and dropping the indices and constraints of a Firecrest table. All run
// inside a savepoint, which the caller undoes on an error.

#ifndef FIRECREST_EXT_WRITES_KEY_CHANGES_H_
#define FIRECREST_EXT_WRITES_KEY_CHANGES_H_

#include "ext/state/shared_table.h"
#include "sql/ddl/index_definition.h"

namespace firecrest::ext {

absl::Status IndexExists(absl::string_view name);

// Its name is free.
absl::Status CreateIndex(SharedTable& table,
                         const sql::IndexDefinition& definition);
absl::Status DropIndex(SharedTable& table, absl::string_view name);
absl::Status SetIndexActive(SharedTable& table, absl::string_view name,
                            bool active);

absl::Status AddConstraint(SharedTable& table, absl::string_view definition);
absl::Status DropConstraint(SharedTable& table, absl::string_view name);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_KEY_CHANGES_H_
