#include "ext/scan/row_range_source.h"

#include <algorithm>

namespace firecrest::ext {

using bitmap::Window;

void RowRangeSource::Start(const planner::ValueSet* rowids, bool backward,
                           RowFilter* filter, int64_t& reads) {
  if (rowids == nullptr) {
    windows_.assign(1, Window{});
  } else {
    rowids->Ordinals(btree::NumberCode::kInteger, windows_);
  }
  if (backward) std::ranges::reverse(windows_);
  started_ = 0;
  rest_ = Window::Empty();
  backward_ = backward;
  filter_ = filter;
  reads_ = &reads;
}

void RowRangeSource::Confine(Window window) {
  for (Window& own : windows_) own = own.Intersect(window);
}

absl::StatusOr<Rowids> RowRangeSource::Next() {
  btree::RowCursor& rows = context_.rows;
  while (true) {
    while (rest_.empty()) {
      if (started_ == windows_.size()) return Rowids();
      rest_ = windows_[started_++];
      leaves_read_ = 0;
    }
    // Most short ranges, and most scans under a LIMIT, end before this.
    if (++leaves_read_ == 3 && !backward_) rows.lookahead().ExpectLeaves(rest_);
    FC_RETURN_IF_ERROR(rows.SeekLeaf(backward_ ? rest_.high : rest_.low));
    const btree::RowLeaf& leaf = rows.leaf();
    const size_t begin = leaf.LowerBound(rest_.low);
    const size_t end = rest_.high >= leaf.rowids().high
                           ? leaf.size()
                           : leaf.LowerBound(rest_.high + 1);
    rest_ =
        rest_.Beyond(backward_ ? rows.span().low : rows.span().high, backward_);
    *reads_ += static_cast<int64_t>(end - begin);
    FC_ASSIGN_OR_RETURN(const size_t count, Select(begin, end));
    if (backward_) std::reverse(batch_.data(), batch_.data() + count);
    if (count > 0) return Rowids(batch_.data(), count);
    FC_RETURN_IF_ERROR(context_.table.workspace().check_interrupt());
  }
}

absl::StatusOr<size_t> RowRangeSource::Select(size_t begin, size_t end) {
  const btree::RowLeaf& leaf = context_.rows.leaf();
  size_t count = end - begin;
  if (batch_.size() < count) batch_.resize(count);
  if (filter_ == nullptr || count <= 1) {
    if (filter_ != nullptr && count == 1) {
      FC_ASSIGN_OR_RETURN(const bool passes, filter_->Passes(begin));
      if (!passes) return 0;
    }
    for (size_t i = 0; i < count; ++i) batch_[i] = leaf.RowidAt(begin + i);
    return count;
  }
  RowMask mask(leaf.size());
  mask.SetRange(begin, end);
  FC_ASSIGN_OR_RETURN(const bool any, filter_->Narrow(mask));
  count = any ? mask.Rows(0, batch_.data()) : 0;
  for (size_t i = 0; i < count; ++i) batch_[i] = leaf.RowidAt(batch_[i]);
  return count;
}

absl::StatusOr<bool> RowRangeSource::Resume(int64_t last) {
  rest_ = windows_[started_ - 1].Beyond(last, backward_);
  return true;
}

void RowRangeSource::Unread(size_t count) {
  *reads_ -= static_cast<int64_t>(count);
}

}  // namespace firecrest::ext
