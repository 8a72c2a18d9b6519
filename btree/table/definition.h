// Changes to a table's definition. After an error, roll back.

#ifndef FIRECREST_BTREE_TABLE_DEFINITION_H_
#define FIRECREST_BTREE_TABLE_DEFINITION_H_

#include "absl/status/status.h"
#include "btree/table/table.h"

namespace firecrest::btree {

// Builds the index from the rows, by an external sort. kAlreadyExists if it is
// unique and two rows share a key.
absl::Status CreateIndex(Table& table, Index index);

// These two work on a damaged index too.
absl::Status DropIndex(Table& table, int position);
// An inactive index keeps no entries; activating one always builds it anew.
absl::Status SetIndexActive(Table& table, int position, bool active);

// `schema` differs from the table's only in names, checks and added columns,
// which hold NULL.
absl::Status Redefine(Table& table, Schema schema);

// Writes all rows anew, as `revise` leaves them. It must keep the values of
// indexed columns, and new ones must last until it is called again.
using RowReviser =
    absl::FunctionRef<absl::Status(int64_t rowid, std::vector<Value>& values)>;
absl::Status ReviseRows(Table& table, RowReviser revise);

// `positions` ascend, and are of columns that no index has.
absl::Status DropColumns(Table& table, absl::Span<const int> positions);

// Raises the rowid that AUTOINCREMENT counts on from.
absl::Status RaiseSequence(Table& table, int64_t sequence);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_DEFINITION_H_
