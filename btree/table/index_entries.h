// The entries of an index that is being built, from the rows of its table.

#ifndef FIRECREST_BTREE_TABLE_INDEX_ENTRIES_H_
#define FIRECREST_BTREE_TABLE_INDEX_ENTRIES_H_

#include <memory>

#include "absl/status/statusor.h"
#include "btree/sort/shared_sorter.h"
#include "btree/table/table.h"

namespace firecrest::btree {

// The keys of all rows with their rowids, sorted and ready to be read.
absl::StatusOr<std::unique_ptr<SharedSorter>> SortEntries(Table& table,
                                                          const Index& index);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_INDEX_ENTRIES_H_
