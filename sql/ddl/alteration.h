// What renaming and dropping do to a table's definition.

#ifndef FIRECREST_SQL_DDL_ALTERATION_H_
#define FIRECREST_SQL_DDL_ALTERATION_H_

#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"

namespace firecrest::sql {

// `name` is a token. The expressions that read the column follow it.
absl::StatusOr<btree::Schema> WithColumnRenamed(const btree::Schema& schema,
                                                int column,
                                                absl::string_view name);

// `schema` without the checks that read `column` alone, which go with it. An
// error if anything else needs the column.
absl::StatusOr<btree::Schema> ReadyToDrop(btree::Schema schema, int column);

// The hidden columns that no index has, in ascending order.
std::vector<int> UnusedHiddenColumns(const btree::Schema& schema);

// The position of the index that belongs to the constraint of this name.
std::optional<int> FindKeyConstraint(const btree::Schema& schema,
                                     absl::string_view name);

// Those of keys and of checks.
std::vector<std::string> ConstraintNames(const btree::Schema& schema);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_ALTERATION_H_
