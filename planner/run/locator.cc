#include "planner/run/locator.h"

#include <bit>

#include "btree/status.h"

namespace firecrest::planner {

absl::Status Locator::Next(Batch& batch) {
  btree::RowCursor& rows = run_.rows;
  size_t found = 0;
  while (found == 0) {
    if (waiting_.empty()) {
      FC_RETURN_IF_ERROR(input_->Next(batch));
      const bool stays = batch.rowids.empty() || TellsEnough(batch);
      counts_ = !stays && !batch.counted;
      if (stays) return absl::OkStatus();
      waiting_ = batch.rowids;
      if (places_.size() < waiting_.size()) places_.resize(waiting_.size());
    }
    FC_RETURN_IF_ERROR(rows.SeekLeaf(waiting_.front()));
    const bitmap::Window span = rows.span();
    size_t taken = 0;
    for (; taken < waiting_.size() && span.Contains(waiting_[taken]); ++taken) {
      if (const std::optional<size_t> row = rows.Find(waiting_[taken])) {
        places_[found++] = static_cast<uint16_t>(*row);
      } else if (!run_.changed) {
        return btree::MissingRow(waiting_[taken]);
      }
    }
    waiting_.remove_prefix(taken);
    if (counts_) run_.counters.indexed_reads += static_cast<int64_t>(taken);
  }
  batch = {.cursor = &rows, .places = {places_.data(), found}};
  return absl::OkStatus();
}

bool Locator::TellsEnough(const Batch& batch) const {
  if (!enough_ || batch.constants == nullptr) return false;
  for (btree::Parts rest = *enough_; rest != 0; rest &= rest - 1) {
    const int column = std::countr_zero(rest);
    if (column == btree::kLastPart || !batch.constants[column]) return false;
  }
  return true;
}

absl::StatusOr<bool> Locator::Resume(int64_t last) {
  FC_ASSIGN_OR_RETURN(const bool restarted, input_->Resume(last));
  if (restarted) waiting_ = {};
  return restarted;
}

void Locator::Unread(size_t count) {
  if (counts_) run_.counters.indexed_reads -= static_cast<int64_t>(count);
  input_->Unread(count + waiting_.size());
}

}  // namespace firecrest::planner
