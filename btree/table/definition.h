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

// Raises the rowid that AUTOINCREMENT counts on from.
absl::Status RaiseSequence(Table& table, int64_t sequence);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_DEFINITION_H_
