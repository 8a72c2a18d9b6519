// The steps that changes to a table's columns and constraints have in common.
// All run inside a savepoint, which the caller undoes on an error.

#ifndef FIRECREST_EXT_WRITES_REDEFINITION_H_
#define FIRECREST_EXT_WRITES_REDEFINITION_H_

#include "absl/functional/function_ref.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {

absl::Status RefuseWhileRead(const SharedTable& table);
// A mirror takes its columns and keys from its source.
absl::Status RefuseMirror(const SharedTable& table);

// The table's schema, which no other connection can change from now on. The
// caller keeps changes().
absl::StatusOr<std::shared_ptr<const btree::Schema>> LockedSchema(
    SharedTable& table);

// As AlterTable, for a change to columns or checks. SQLite is told of them.
absl::Status Redeclare(SharedTable& table,
                       absl::FunctionRef<absl::Status(btree::Table&)> change);

// Fills the computed columns from position `first` on, in all rows.
absl::Status ComputeColumns(SharedTable& table, size_t first);

// SQLite's error for the first row that fails a CHECK, or a NOT NULL on a
// generated column.
absl::Status CheckAllRows(SharedTable& table);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_REDEFINITION_H_
