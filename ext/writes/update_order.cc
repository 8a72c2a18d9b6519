#include "ext/writes/update_order.h"

#include <bit>

#include "ext/host/sqlite.h"

namespace firecrest::ext {
namespace {

constexpr int kWordShift = 6;

uint64_t BitOf(int64_t rowid) { return uint64_t{1} << (rowid & 63); }

}  // namespace

uint64_t RowidSet::WordAt(int64_t position) const {
  if (position == position_) return latest_;
  if (words_.empty()) return 0;
  const auto found = words_.find(position);
  return found == words_.end() ? 0 : found->second;
}

void RowidSet::Insert(int64_t rowid) {
  const int64_t position = rowid >> kWordShift;
  if (position != position_) {
    if (latest_ != 0) words_[position_] = latest_;
    latest_ = WordAt(position);
    position_ = position;
  }
  latest_ |= BitOf(rowid);
}

bool RowidSet::Contains(int64_t rowid) const {
  return (WordAt(rowid >> kWordShift) & BitOf(rowid)) != 0;
}

int RowidSet::CountNearBelow(int64_t rowid) const {
  return std::popcount(WordAt(rowid >> kWordShift) & (BitOf(rowid) - 1));
}

void RowidSet::Clear() {
  if (!words_.empty()) words_ = {};
  latest_ = 0;
}

void UpdateOrder::Restart() {
  phase_ = Phase::kListing;
  ascending_ = true;
  listings_ = arrivals_ = rows_listed_ = rows_arrived_ = 0;
  if (!listed_before_.empty()) listed_before_ = {};
  for (RowidSet* set : {&listed_, &arrived_, &moved_}) set->Clear();
  if (!vacated_.empty()) vacated_ = {};
}

void UpdateOrder::NoteListed(int64_t rowid) {
  if (phase_ == Phase::kWriting) return;
  if (phase_ == Phase::kPaused) Restart();
  if (listings_++ > 0 && rowid < current_) ascending_ = false;
  if (ascending_ && rows_listed_ > 0 &&
      rowid >> kWordShift != current_ >> kWordShift)
    listed_before_[rowid >> kWordShift] = rows_listed_;
  if (rows_listed_ == 0 || rowid != current_) ++rows_listed_;
  current_ = rowid;
  listed_.Insert(rowid);
}

int64_t UpdateOrder::TurnOf(int64_t rowid) const {
  const auto found = listed_before_.find(rowid >> kWordShift);
  return (found == listed_before_.end() ? 0 : found->second) +
         listed_.CountNearBelow(rowid);
}

bool UpdateOrder::Arrive(int64_t rowid) {
  phase_ = Phase::kWriting;
  ++arrivals_;
  current_ = rowid;
  if (arrived_.Contains(rowid)) return false;
  arrived_.Insert(rowid);
  if (ascending_ && rows_listed_ > 1 && TurnOf(rowid) != rows_arrived_++)
    ascending_ = false;
  return true;
}

void UpdateOrder::Leave() {
  if (at_last()) return Restart();
  phase_ = Phase::kPaused;
}

void UpdateOrder::NoteMoved(int64_t rowid) {
  if (!ascending_ || listed_.Contains(rowid)) moved_.Insert(rowid);
}

bool UpdateOrder::MayDisputeOrder(int64_t holder, int mode) const {
  if (ascending_) return false;
  const bool listed = listed_.Contains(holder);
  const bool done = arrived_.Contains(holder);
  if (mode == SQLITE_REPLACE) return listed || WasMoved(holder);
  if (mode == SQLITE_IGNORE)
    return (listed && done != (holder < current_)) || WasMoved(holder);
  // If the holder has had its turn, one of the two fails in any order.
  return listed && !done && holder < current_;
}

bool UpdateOrder::IsVacatedEarly(const std::string& key) const {
  const auto found = vacated_.find(key);
  return found != vacated_.end() && found->second > current_;
}

}  // namespace firecrest::ext
