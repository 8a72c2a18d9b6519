#include "ext/scan/index_walk_source.h"

#include <algorithm>

#include "planner/costs.h"

namespace firecrest::ext {

namespace cost = planner::cost;

absl::Status IndexWalkSource::Start(int index, bool backward) {
  FC_RETURN_IF_ERROR(context_.table.ApplyPending());
  const planner::Candidate* candidate = context_.query->CandidateFor(0, index);
  bounds_ = {};
  if (candidate != nullptr) bounds_ = candidate->restrictions;
  index_ = index;
  backward_ = backward;
  started_ = 0;
  screen_ = {};
  patience_ = std::numeric_limits<double>::infinity();
  gave_up_ = false;
  resuming_ = false;
  cursor_.Release();
  return ranges_.Build(context_.table, index, bounds_, context_.bindings);
}

void IndexWalkSource::set_patience(double cost) {
  patience_ = cost;
  visits_before_ = context_.table.cache().counters().visited;
}

// Pages are counted rather than rows, which cost little if they are neighbours.
bool IndexWalkSource::IsOutOfPatience() const {
  const int64_t visits =
      context_.table.cache().counters().visited - visits_before_;
  return static_cast<double>(visits) * cost::kVisitLeaf > patience_;
}

// Restarts the range that was started last.
void IndexWalkSource::StartRange() {
  const absl::Span<const btree::KeyRange> ranges = ranges_.ranges();
  cursor_.Start(context_.table.index(index_),
                ranges[backward_ ? ranges.size() - started_ : started_ - 1],
                backward_);
}

absl::StatusOr<bool> IndexWalkSource::IsWithin(int64_t entries) {
  if (ranges_.ranges().size() != 1) return ranges_.ranges().empty();
  started_ = 1;
  StartRange();
  return cursor_.IsWithin(entries);
}

absl::StatusOr<bool> IndexWalkSource::NextSegment() {
  while (true) {
    FC_ASSIGN_OR_RETURN(const bool more, cursor_.Next());
    if (more) return true;
    if (started_ == ranges_.ranges().size()) return false;
    ++started_;
    StartRange();
  }
}

absl::StatusOr<Rowids> IndexWalkSource::Next() {
  context_.rows.lookahead().ExpectRows({});
  while (true) {
    if (IsOutOfPatience() && !resuming_) {
      gave_up_ = true;
      return Rowids();
    }
    FC_ASSIGN_OR_RETURN(const bool more, NextSegment());
    if (!more) return Rowids();
    has_key_ = false;
    const size_t count = cursor_.count();
    if (batch_.size() < count) batch_.resize(count);
    cursor_.segment().Decode(batch_.data());
    if (backward_) std::reverse(batch_.data(), batch_.data() + count);
    Rowids rowids(batch_.data(), count);
    if (resuming_) SkipResumed(rowids);
    last_rowid_ = batch_[count - 1];
    context_.counters.index_entries += std::ssize(rowids);
    const double testing =
        screen_.bitmap != nullptr ? cost::kScreenRowid : cost::kTestRow;
    patience_ -= cost::kReadSegment + static_cast<double>(rowids.size()) *
                                          (cost::kReadRowid + testing);
    if (screen_.bitmap != nullptr || screen_.span != bitmap::Window{}) {
      rowids = {batch_.data(), ApplyScreen(rowids)};
    }
    if (!rowids.empty()) {
      context_.rows.lookahead().ExpectRows(rowids);
      return rowids;
    }
    FC_RETURN_IF_ERROR(context_.table.workspace().check_interrupt());
  }
}

void IndexWalkSource::SkipResumed(Rowids& rowids) {
  const int order = Key().compare(resume_key_);
  const auto taken = [&](int64_t rowid) {
    if (order != 0) return (order > 0) == backward_;
    return backward_ ? rowid >= resume_rowid_ : rowid <= resume_rowid_;
  };
  rowids.remove_prefix(std::ranges::partition_point(rowids, taken) -
                       rowids.begin());
  resuming_ = rowids.empty();
}

// Moves the rowids that pass to the front of the batch, and counts them.
size_t IndexWalkSource::ApplyScreen(Rowids rowids) {
  const bitmap::Bitmap* bitmap = screen_.bitmap;
  size_t kept = 0;
  for (const int64_t rowid : rowids) {
    const bool passes = screen_.span.Contains(rowid) &&
                        (bitmap == nullptr || bitmap->Contains(rowid) ||
                         !bitmap->window().Contains(rowid));
    batch_[kept] = rowid;
    kept += passes ? 1 : 0;
  }
  return kept;
}

absl::StatusOr<bool> IndexWalkSource::Resume(int64_t last) {
  FC_RETURN_IF_ERROR(StartAfter(Key(), last));
  return true;
}

absl::Status IndexWalkSource::StartAfter(std::string key, int64_t rowid) {
  FC_RETURN_IF_ERROR(context_.table.ApplyPending());
  resume_key_ = std::move(key);
  resume_rowid_ = rowid;
  resuming_ = true;
  // The first range, in the order of the walk, that does not end before the
  // key.
  const absl::Span<const btree::KeyRange> ranges = ranges_.ranges();
  const auto passed = [&](const btree::KeyRange& range) {
    return backward_ ? range.low <= resume_key_ : range.high <= resume_key_;
  };
  const size_t below =
      std::ranges::partition_point(ranges, passed) - ranges.begin();
  started_ = backward_ ? ranges.size() - below : below;
  cursor_.Release();
  if (started_ == ranges.size()) return absl::OkStatus();
  ++started_;
  StartRange();
  cursor_.SkipTo(resume_key_, rowid);
  return absl::OkStatus();
}

void IndexWalkSource::Unread(size_t count) {
  context_.counters.index_entries -= static_cast<int64_t>(count);
}

const std::string& IndexWalkSource::Key() {
  if (!std::exchange(has_key_, true)) cursor_.Key(key_);
  return key_;
}

}  // namespace firecrest::ext
