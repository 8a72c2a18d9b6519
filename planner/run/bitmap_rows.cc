#include "planner/run/bitmap_rows.h"

#include <algorithm>

namespace firecrest::planner {
namespace {

// Both ascend.
void Subtract(std::vector<int64_t>& rowids, Rowids except) {
  const int64_t* next = std::ranges::lower_bound(except, rowids.front());
  if (next == except.end() || *next > rowids.back()) return;
  std::erase_if(rowids, [&](int64_t rowid) {
    while (next != except.end() && *next < rowid) ++next;
    return next != except.end() && *next == rowid;
  });
}

}  // namespace

absl::Status BitmapRows::Start(const RowidSet& set, bool backward,
                               Rowids except) {
  set_ = &set;
  backward_ = backward;
  except_ = except;
  rest_ = builder_.SpanOf(set);
  return BuildNext();
}

absl::Status BitmapRows::BuildNext() {
  FC_ASSIGN_OR_RETURN(bitmap_, builder_.Build(*set_, rest_, backward_));
  chunks_read_ = 0;
  const bitmap::Window built = bitmap_->window();
  rest_ = rest_.Beyond(backward_ ? built.low : built.high, backward_);
  return absl::OkStatus();
}

absl::Status BitmapRows::Next(Batch& batch) {
  batch = {};
  run_.rows.lookahead().ExpectRows({});
  do {
    while (chunks_read_ == bitmap_->chunk_count()) {
      if (rest_.empty()) return absl::OkStatus();
      FC_RETURN_IF_ERROR(BuildNext());
    }
    const size_t chunk = chunks_read_++;
    bitmap_->Extract(backward_ ? bitmap_->chunk_count() - 1 - chunk : chunk,
                     batch_);
    Subtract(batch_, except_);
  } while (batch_.empty());
  if (backward_) std::ranges::reverse(batch_);
  run_.rows.lookahead().ExpectRows(batch_);
  batch.rowids = batch_;
  return absl::OkStatus();
}

}  // namespace firecrest::planner
