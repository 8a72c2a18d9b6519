// Reads a range of an index a segment at a time, in either direction.

#ifndef FIRECREST_BTREE_INDEX_INDEX_CURSOR_H_
#define FIRECREST_BTREE_INDEX_INDEX_CURSOR_H_

#include <memory>
#include <optional>
#include <string>
#include <tuple>

#include "btree/index/index_tree.h"

namespace firecrest::btree {

// The cursor keeps the version of the leaf it is on. To see later changes to
// the index, Start() again and SkipTo() the last pair that was read.
class IndexCursor {
 public:
  // `range` outlives the walk.
  void Start(IndexTree tree, const KeyRange& range, bool backward);

  // Before the first Next(): leaves out the leaves that come before this pair
  // in the direction of the walk, or after it. Pairs that share a leaf with it
  // are still returned.
  void SkipTo(absl::string_view key, int64_t rowid);
  void StopAt(absl::string_view key, int64_t rowid);

  // Before the first Next(): whether the first leaf shows that the range has at
  // most `pairs` pairs.
  absl::StatusOr<bool> IsWithin(int64_t pairs);

  // Moves to the next segment; false at the end.
  absl::StatusOr<bool> Next() {
    if (begin_ >= end_) {
      FC_ASSIGN_OR_RETURN(const bool more, NextLeaf());
      if (!more) return false;
    }
    entry_ = backward_ ? --end_ : begin_++;
    return true;
  }

  // These require that Next() returned true.
  // Passes over the keys that start as this one does, up to the last leaf that
  // has any.
  void LeapOver(absl::string_view prefix);
  // Likewise over the keys below `bound`, or backward over those from it on.
  void LeapTo(std::string bound);
  Segment segment() const { return leaf_->SegmentAt(entry_); }
  size_t count() const { return leaf_->CountAt(entry_); }
  void Key(std::string& key) const { leaf_->KeyAt(entry_, key); }
  // If the leaf has another segment of the range, with a single rowid and a key
  // that fits `room`: moves there, and moves the start of `room` past the key.
  bool NextSingle(absl::Span<char>& room) {
    const size_t entry = backward_ ? end_ - 1 : begin_;
    if (begin_ >= end_ || leaf_->CountAt(entry) != 1 ||
        !leaf_->CopyKey(entry, room))
      return false;
    entry_ = backward_ ? --end_ : begin_++;
    return true;
  }

  void Release() {
    leaf_.reset();
    begin_ = end_ = 0;
    more_ = false;
  }

 private:
  absl::StatusOr<bool> NextLeaf();
  absl::Status Descend();

  std::optional<IndexTree> tree_;
  const KeyRange* range_ = nullptr;
  bool backward_ = false;
  // The positions at which the leaves still to read begin and end.
  std::string next_;
  std::string stop_;
  bool more_ = false;
  // To the last leaf. It holds while the root and the cache stay as they were.
  IndexTree::Path path_;
  std::tuple<const PageCache*, PageId, uint64_t, uint64_t> path_as_of_;
  std::shared_ptr<const IndexLeaf> leaf_;
  size_t begin_ = 0;  // The entries of the leaf still to read.
  size_t end_ = 0;
  size_t entry_ = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_INDEX_INDEX_CURSOR_H_
