#include "ext/scan/filtered_source.h"

#include <algorithm>

namespace firecrest::ext {
namespace {

// From here on, a vector pass over the leaf beats testing the rows singly.
constexpr size_t kRowsWorthAMask = 8;

}  // namespace

absl::StatusOr<Rowids> FilteredSource::Next() {
  while (true) {
    if (waiting_.empty()) {
      FC_ASSIGN_OR_RETURN(waiting_, input_->Next());
      if (waiting_.empty()) return Rowids();
    }
    FC_RETURN_IF_ERROR(context_.rows.SeekLeaf(waiting_.front()));
    const bitmap::Window span = context_.rows.span();
    size_t count = 1;
    while (count < waiting_.size() && span.Contains(waiting_[count])) ++count;
    const Rowids rowids = waiting_.first(count);
    waiting_.remove_prefix(count);
    *reads_ += static_cast<int64_t>(count);
    if (batch_.size() < count) batch_.resize(count);
    FC_ASSIGN_OR_RETURN(count, count < kRowsWorthAMask || context_.changed
                                   ? SelectEach(rowids)
                                   : SelectByMask(rowids));
    if (count > 0) return Rowids(batch_.data(), count);
    FC_RETURN_IF_ERROR(context_.table.workspace().check_interrupt());
  }
}

absl::StatusOr<size_t> FilteredSource::SelectEach(Rowids rowids) {
  size_t kept = 0;
  for (const int64_t rowid : rowids) {
    const std::optional<size_t> row = context_.rows.Find(rowid);
    if (!row) {
      if (context_.changed) continue;
      return btree::MissingRow(rowid);
    }
    FC_ASSIGN_OR_RETURN(const bool passes, filter_.Passes(*row));
    if (passes) batch_[kept++] = rowid;
  }
  return kept;
}

absl::StatusOr<size_t> FilteredSource::SelectByMask(Rowids rowids) {
  const btree::RowLeaf& leaf = context_.rows.leaf();
  RowMask mask(leaf.size());
  for (const int64_t rowid : rowids) {
    const std::optional<size_t> row = context_.rows.Find(rowid);
    if (!row) return btree::MissingRow(rowid);
    mask.Set(*row);
  }
  FC_ASSIGN_OR_RETURN(const bool any, filter_.Narrow(mask));
  const size_t kept = any ? mask.Rows(0, batch_.data()) : 0;
  for (size_t i = 0; i < kept; ++i) batch_[i] = leaf.RowidAt(batch_[i]);
  if (rowids.front() > rowids.back()) {
    std::reverse(batch_.data(), batch_.data() + kept);
  }
  return kept;
}

absl::StatusOr<bool> FilteredSource::Resume(int64_t last) {
  FC_ASSIGN_OR_RETURN(const bool restarted, input_->Resume(last));
  if (restarted) waiting_ = {};
  return restarted;
}

void FilteredSource::Unread(size_t count) {
  *reads_ -= static_cast<int64_t>(count);
  input_->Unread(count + waiting_.size());
}

}  // namespace firecrest::ext
