// Writes the rows of leaves as pieces, a column at a time. Each step takes at
// most two leaves, and changes nothing if it returns an error.

#ifndef FIRECREST_BTREE_ROWS_SEALING_H_
#define FIRECREST_BTREE_ROWS_SEALING_H_

#include "btree/page/page_cache.h"
#include "btree/rows/row_leaf.h"

namespace firecrest::btree {

// A leaf that is open for changing.
struct OpenLeaf {
  PageId page = kNoPage;
  RowLeaf& leaf;
};

// Unless rows have come or gone, only the columns that have changed are
// written.
absl::Status SealLeaf(PageCache& cache, OpenLeaf open);

// Moves the rows from `row` on to `right`, which is empty.
absl::Status SplitLeaf(PageCache& cache, OpenLeaf left, size_t row,
                       OpenLeaf right);

// Adds the rows of the next leaf, and frees that one's column pages.
absl::Status MergeLeaves(PageCache& cache, OpenLeaf left, PageId right_page,
                         const RowLeaf& right);

// For a leaf that has lost its last row.
absl::Status FreeColumns(PageCache& cache, PageId page, const RowLeaf& leaf);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_SEALING_H_
