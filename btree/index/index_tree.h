// An index: pairs of key and rowid, in order.

#ifndef FIRECREST_BTREE_INDEX_INDEX_TREE_H_
#define FIRECREST_BTREE_INDEX_INDEX_TREE_H_

#include <optional>
#include <string>

#include "absl/types/span.h"
#include "btree/index/index_leaf.h"
#include "btree/key.h"
#include "btree/tree/tree.h"

namespace firecrest::btree {

// A view, like Tree. No key of an index may be a prefix of another. IndexCursor
// reads ranges.
class IndexTree : public Tree<IndexLeaf> {
 public:
  using Tree::Tree;

  // False if the pair is not there.
  absl::StatusOr<bool> Erase(absl::string_view key, int64_t rowid);

  // The least rowid of `key`.
  absl::StatusOr<std::optional<int64_t>> Find(absl::string_view key) const;

  struct Extent {
    double pairs = 0;
    double segments = 0;
  };
  // About how much lies in `range`; exact if it spans two leaves or fewer.
  absl::StatusOr<Extent> Estimate(const KeyRange& range) const;

  // The key with about `rank` pairs before it. The index is not empty.
  absl::Status KeyAtRank(int64_t rank, std::string& key) const;

  // Ends the change to a leaf from Edit(), which gained `added` pairs or lost
  // them.
  absl::Status Settle(const Path& path, IndexLeaf& leaf, int64_t added);
};

// Adds pairs, staying on a leaf for as long as they fall into it. It is the
// tree's only user until Finish(), and may have the pool spill pages.
class IndexWriter {
 public:
  explicit IndexWriter(IndexTree tree) : tree_(tree) {}

  // `rowids` ascend, and so do the pairs from one call to the next.
  absl::Status Add(absl::string_view key, absl::Span<const int64_t> rowids);
  absl::Status Finish();

  // Add() fails only between leaves, with this many pairs in a sound tree.
  size_t added() const { return added_; }

 private:
  // How many of `rowids` belong in the open leaf.
  size_t CountInLeaf(absl::string_view key, absl::Span<const int64_t> rowids);
  absl::string_view Position(absl::string_view key, int64_t rowid);

  IndexTree tree_;
  IndexTree::Path path_;
  IndexLeaf* leaf_ = nullptr;
  int64_t weight_before_ = 0;
  size_t added_ = 0;
  std::string position_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_INDEX_INDEX_TREE_H_
