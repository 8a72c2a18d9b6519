#include "btree/index/index_cursor.h"

#include <algorithm>

namespace firecrest::btree {
namespace {

// The position of a pair; with `after`, the least position above it.
void SetPosition(absl::string_view key, int64_t rowid, bool after,
                 std::string& position) {
  position.assign(key.data(), key.size());
  AppendRowid(rowid, position);
  if (after) position.push_back('\0');
}

}  // namespace

void IndexCursor::Start(IndexTree tree, const KeyRange& range, bool backward) {
  Release();
  tree_ = tree;
  range_ = &range;
  backward_ = backward;
  next_ = backward ? range.high : range.low;
  stop_ = backward ? range.low : range.high;
  more_ = true;
}

void IndexCursor::SkipTo(absl::string_view key, int64_t rowid) {
  SetPosition(key, rowid, backward_, next_);
}

void IndexCursor::StopAt(absl::string_view key, int64_t rowid) {
  SetPosition(key, rowid, !backward_, stop_);
}

void IndexCursor::LeapOver(absl::string_view prefix) {
  std::string bound(prefix);
  if (!backward_) MakeSuccessor(bound);
  LeapTo(std::move(bound));
}

void IndexCursor::LeapTo(std::string bound) {
  (backward_ ? end_ : begin_) =
      std::clamp(leaf_->LowerBound(bound), begin_, end_);
  if (!more_ || (backward_ ? bound >= next_ : bound <= next_)) return;
  more_ = backward_ ? bound > stop_ : bound < stop_;
  next_ = std::move(bound);
}

absl::StatusOr<bool> IndexCursor::IsWithin(int64_t pairs) {
  FC_ASSIGN_OR_RETURN(const bool any, NextLeaf());
  return !any || (!more_ && leaf_->Weight(begin_, end_) <= pairs);
}

// The probes of a join often come in the order of their keys.
absl::Status IndexCursor::Descend() {
  const PageCache& cache = tree_->cache();
  const auto now = [&] {
    return std::tuple(&cache, tree_->root().page, cache.generation(),
                      cache.edits());
  };
  const auto& [low, high] = path_.fences;
  const absl::string_view next = next_;
  if (!backward_ && path_as_of_ == now() && (!high || next < *high) &&
      (!low || *low <= next))
    return absl::OkStatus();
  path_as_of_ = {};
  FC_RETURN_IF_ERROR(tree_->Descend(next_, backward_, path_));
  path_as_of_ = now();
  return absl::OkStatus();
}

absl::StatusOr<bool> IndexCursor::NextLeaf() {
  while (more_) {
    tree_->cache().pool().MakeRoomToRead();
    FC_RETURN_IF_ERROR(Descend());
    if (path_.leaf == kNoPage) break;
    FC_RETURN_IF_ERROR(tree_->Share(path_, leaf_));
    // The fences spare a search in all but the leaves at the ends.
    const auto& [low, high] = path_.fences;
    begin_ =
        low.value_or("") >= range_->low ? 0 : leaf_->LowerBound(range_->low);
    end_ = high.value_or("\xFF") <= range_->high
               ? leaf_->size()
               : leaf_->LowerBound(range_->high, /*near=*/begin_);
    const auto& fence = backward_ ? low : high;
    more_ = fence && (backward_ ? *fence > stop_ : *fence < stop_);
    if (more_) next_.assign(fence->data(), fence->size());
    if (begin_ < end_) return true;
  }
  Release();
  return false;
}

}  // namespace firecrest::btree
