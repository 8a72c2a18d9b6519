#include "planner/run/row_range.h"

#include <algorithm>
#include <array>

#include "btree/status.h"

namespace firecrest::planner {
namespace {

// Every place in a leaf, up and then down, so that a batch need not list its
// own.
constexpr auto kAllPlaces = [] {
  std::array<uint16_t, 2 * btree::kMaxLeafRows> places;
  for (uint16_t row = 0; row < btree::kMaxLeafRows; ++row) {
    places[row] = places[places.size() - 1 - row] = row;
  }
  return places;
}();

}  // namespace

RowRange& RowRange::Start(const Candidate* bounds, bool backward,
                          int64_t& reads) {
  bounds_ = bounds;
  if (bounds == nullptr) {
    windows_.assign(1, bitmap::Window{});
  } else {
    run_.bindings.set(bounds->restrictions[0])
        ->Ordinals(btree::NumberCode::kInteger, windows_);
  }
  if (backward) std::ranges::reverse(windows_);
  started_ = 0;
  rest_ = bitmap::Window::Empty();
  backward_ = backward;
  reads_ = &reads;
  return *this;
}

void RowRange::Confine(bitmap::Window window) {
  for (bitmap::Window& own : windows_) own = own.Intersect(window);
}

Served RowRange::served() const {
  return bounds_ != nullptr ? Served{bounds_->restrictions} : Served();
}

absl::Status RowRange::Next(Batch& batch) {
  btree::RowCursor& rows = run_.rows;
  for (batch = {}; true;) {
    while (rest_.empty()) {
      if (started_ == windows_.size()) return absl::OkStatus();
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
    if (begin < end) {
      *reads_ += static_cast<int64_t>(end - begin);
      batch.cursor = &rows;
      batch.is_range = !backward_;
      batch.places = {&kAllPlaces[backward_ ? kAllPlaces.size() - end : begin],
                      end - begin};
      return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(run_.CheckInterrupt());
  }
}

absl::StatusOr<bool> RowRange::Resume(int64_t last) {
  rest_ = windows_[started_ - 1].Beyond(last, backward_);
  return true;
}

}  // namespace firecrest::planner
