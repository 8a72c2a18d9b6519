// A table's rows, clustered by rowid.

#ifndef FIRECREST_BTREE_ROWS_ROW_TREE_H_
#define FIRECREST_BTREE_ROWS_ROW_TREE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "bitmap/window.h"
#include "btree/rows/row_leaf.h"
#include "btree/rows/sealing.h"
#include "btree/tree/tree.h"

namespace firecrest::btree {

// A view, like Tree. RowCursor reads the rows. Values passed in must not point
// into the tree.
class RowTree : public Tree<RowLeaf> {
 public:
  using Tree::Tree;

  // kDataLoss if the rowid is taken; callers look first.
  absl::Status Insert(int64_t rowid, absl::Span<const Value> values);

  // These give kDataLoss if there is no such row. Update sets `columns` only.
  absl::Status Update(int64_t rowid, absl::Span<const Value> values,
                      absl::Span<const int> columns);
  absl::Status Erase(int64_t rowid);

  absl::StatusOr<bool> Contains(int64_t rowid) const;
  absl::StatusOr<std::optional<int64_t>> LastRowid() const;

  // The rowids that belong in the leaf at the end of `path`.
  static bitmap::Window SpanOf(const Path& path) {
    return {path.fences.low.value_or(bitmap::kMinRowid),
            path.fences.high ? *path.fences.high - 1 : bitmap::kMaxRowid};
  }

  // Descends through branches that are in memory; false if one is not.
  bool PeekPath(int64_t rowid, Path& path) const;

  // Moves `path` a few leaves to the right, if that reaches `rowid`.
  static bool StepAhead(int64_t rowid, Path& path);

  // A scan has loaded columns of this leaf, and is done with it. If the cache
  // cannot hold the whole scan, the leaf would be evicted before the scan came
  // again, and push out others meanwhile. So it is the first to go.
  void PassLeaf(PageId page, const RowLeaf& leaf) const {
    if ((leaf.MemoryBytes() + leaf.LoadedBytes()) * root().leaves >
        cache().pool().budget())
      cache().Demote(page);
  }

  // About how many rows lie in `window`.
  absl::StatusOr<int64_t> Estimate(bitmap::Window window) const;

 private:
  // The cell that stands for `value`; `storage` backs an overflow cell.
  Value Stow(Value value, std::string& storage);
  absl::Status FreeOverflow(OpenLeaf open, int column, size_t row);
  void InsertRow(RowLeaf& leaf, size_t row, int64_t rowid,
                 absl::Span<const Value> values);
  absl::Status EraseRow(OpenLeaf open, size_t row);
  absl::Status StartLastLeaf(const Path& path, RowLeaf& full, int64_t rowid,
                             absl::Span<const Value> values);
  absl::Status Settle(const Path& path, RowLeaf& leaf, int64_t added,
                      std::vector<NewChild> siblings = {});
};

// The error for a row that an index or the caller knows and the tree lacks.
absl::Status MissingRow(int64_t rowid);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_ROW_TREE_H_
