// Finds the next few row leaves of a scan together, and prefetches from them.
//
// A row in a leaf that the processor has not seen lately costs a chain of cache
// misses: the leaf, its column, the code, the dictionary. Taking each link for
// many rows at once overlaps the misses.

#ifndef FIRECREST_BTREE_ROWS_LOOKAHEAD_H_
#define FIRECREST_BTREE_ROWS_LOOKAHEAD_H_

#include <array>
#include <memory>

#include "absl/container/inlined_vector.h"
#include "absl/types/span.h"
#include "bitmap/window.h"
#include "btree/rows/row_tree.h"

namespace firecrest::btree {

// It looks only at pages that are in memory, and is never more than a shortcut.
class Lookahead {
 public:
  // A leaf that was foreseen.
  struct Upcoming {
    PageId page;
    bitmap::Window span;
    const std::shared_ptr<Node>* node;
    absl::Span<const int64_t> rowids;  // Empty if all rows are read.
    size_t first_row;                  // Probably that of the first of them.

    const RowLeaf& leaf() const { return static_cast<const RowLeaf&>(**node); }
  };

  // The columns that are going to be read.
  void ExpectColumns(Parts columns) {
    if (columns != parts_) ListColumns(columns);
  }

  Parts expected_columns() const { return parts_; }

  // The rowids that will be sought next, in that order. They must stay in place
  // until the next call of either function, or of Clear().
  void ExpectRows(absl::Span<const int64_t> rowids) {
    expected_ = rowids;
    scanned_ = bitmap::Window::Empty();
  }

  // Every leaf of this window will be sought, from the low end.
  void ExpectLeaves(bitmap::Window window) {
    expected_ = {};
    scanned_ = window;
  }

  void Clear() {
    ExpectRows({});
    next_ = count_ = 0;
  }

  // The leaf for `rowid`, if it was foreseen.
  // Valid until the cache changes.
  const Upcoming* Take(const RowTree& tree, int64_t rowid);

 private:
  static constexpr size_t kLeaves = 24;

  void ListColumns(Parts columns);
  void Plan(const RowTree& tree, int64_t rowid);
  bool AddLeafOf(const RowTree& tree, int64_t rowid, RowTree::Path& path);
  void PrefetchRows();
  void PrefetchColumns(const RowLeaf& leaf) const;

  Parts parts_ = 0;
  absl::InlinedVector<int, 8> columns_;  // The first few of those.
  absl::Span<const int64_t> expected_;
  int64_t lone_rowid_ = 0;
  bitmap::Window scanned_ = bitmap::Window::Empty();
  std::array<Upcoming, kLeaves> upcoming_;
  size_t next_ = 0;
  size_t count_ = 0;
  uint64_t generation_ = 0;  // Of the cache, when they were found.
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_LOOKAHEAD_H_
