#include "planner/run/index_walk.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "planner/costs.h"

namespace firecrest::planner {

absl::Status IndexWalk::Start(int index, bool backward) {
  FC_RETURN_IF_ERROR(run_.table.ApplyPending());
  const Candidate* candidate = run_.query->CandidateFor(0, index);
  bounds_ = {};
  if (candidate != nullptr) bounds_ = candidate->restrictions;
  index_ = index;
  backward_ = backward;
  started_ = 0;
  span_ = {};
  spanned_ = {};
  screen_ = nullptr;
  covers_columns_ = run_.query->IsCoveredBy(index);
  values_.Clear();
  keys_.clear();
  most_keys_ = 0;
  budget_ = Switchover::kUnlimited;
  resuming_ = false;
  alike_.clear();
  cursor_.Release();
  FC_RETURN_IF_ERROR(ranges_.Build(run_.table, index, bounds_, run_.bindings));
  return KeepToBranches();
}

// An OR whose branches all bound this index tells where its rows can be. That
// is how a page starts in the middle of a key's first part.
absl::Status IndexWalk::KeepToBranches() {
  disjunctions_served_ = 0;
  for (const std::vector<int>& branches : run_.query->root().disjunctions) {
    const std::vector<Restrictions> bounds =
        run_.query->BoundsOfBranches(branches, index_);
    if (bounds.empty()) continue;
    FC_ASSIGN_OR_RETURN(
        const bool all_used,
        ranges_.KeepWithinAny(run_.table, index_, bounds, run_.bindings));
    const auto is_bounded = [this](int branch, const Restrictions& ids) {
      const Conjunction& all = run_.query->conjunctions()[branch];
      return all.disjunctions.empty() &&
             absl::c_all_of(all.restrictions, [&ids](int id) {
               return absl::c_linear_search(ids, id);
             });
    };
    if (all_used && absl::c_equal(branches, bounds, is_bounded))
      ++disjunctions_served_;
  }
  return absl::OkStatus();
}

absl::Status IndexWalk::ScreenBy(const RowidSet& set) {
  span_ = screener_.SpanOf(set);
  if (screener_.IsSpan(set)) {
    spanned_ = run_.query->CandidateFor(0, set.index)->restrictions;
  } else {
    FC_ASSIGN_OR_RETURN(screen_, screener_.Build(set, span_, false));
  }
  return absl::OkStatus();
}

Served IndexWalk::served() const {
  Served served = {{spanned_.begin(), spanned_.end()}};
  if (screen_ != nullptr && screen_->window() == span_)
    served = screener_.served();
  served.disjunctions = std::max(served.disjunctions, disjunctions_served_);
  served.restrictions.insert(served.restrictions.end(), bounds_.begin(),
                             bounds_.begin() + ranges_.parts_used());
  return served;
}

void IndexWalk::Release() {
  cursor_.Release();
  screener_.Release();
}

void IndexWalk::set_budget(double cost) {
  budget_ = cost;
  visits_before_ = run_.table.cache().counters().visited;
}

// Pages are counted rather than rows, which cost little if they are neighbours.
bool IndexWalk::IsOverBudget() const {
  const int64_t visits = run_.table.cache().counters().visited - visits_before_;
  return static_cast<double>(visits) * cost::kVisitLeaf > budget_;
}

// Restarts the range that was started last.
void IndexWalk::StartRange() {
  const absl::Span<const btree::KeyRange> ranges = ranges_.ranges();
  cursor_.Start(run_.table.index(index_),
                ranges[backward_ ? ranges.size() - started_ : started_ - 1],
                backward_);
}

absl::StatusOr<bool> IndexWalk::IsWithin(int64_t entries) {
  if (ranges_.ranges().size() != 1) return ranges_.ranges().empty();
  started_ = 1;
  StartRange();
  return cursor_.IsWithin(entries);
}

absl::StatusOr<bool> IndexWalk::NextSegment() {
  while (true) {
    FC_ASSIGN_OR_RETURN(const bool more, cursor_.Next());
    if (more) return true;
    if (started_ == ranges_.ranges().size()) return false;
    ++started_;
    StartRange();
  }
}

absl::Status IndexWalk::Next(Batch& batch) {
  batch = {};
  keys_.clear();
  run_.rows.lookahead().ExpectRows({});
  while (true) {
    if (IsOverBudget() && !resuming_) {
      run_.switchover.stopped_at = {index_, backward_, Key(), last_rowid_};
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(const bool more, NextSegment());
    if (!more) return absl::OkStatus();
    has_key_ = false;
    if (LeapsOverAlike()) continue;
    const size_t count = cursor_.count();
    if (batch_.size() < count) batch_.resize(count);
    cursor_.segment().Decode(batch_.data());
    if (backward_) std::reverse(batch_.data(), batch_.data() + count);
    Rowids rowids(batch_.data(), count);
    if (resuming_) SkipResumed(rowids);
    last_rowid_ = batch_[count - 1];
    run_.counters.index_entries += std::ssize(rowids);
    const double testing =
        screen_ != nullptr ? cost::kScreenRowid : cost::kTestRow;
    budget_ -= cost::kReadSegment + static_cast<double>(rowids.size()) *
                                        (cost::kReadRowid + testing);
    if (screen_ != nullptr || span_ != bitmap::Window{}) {
      rowids = {batch_.data(), ApplyScreen(rowids)};
    }
    if (!rowids.empty()) {
      batch.rowids = rowids;
      if (covers_columns_) TellValues(batch);
      run_.rows.lookahead().ExpectRows(batch.rowids);
      return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(run_.CheckInterruptAtTimes());
  }
}

// A screen and a budget go by the segment.
void IndexWalk::AllowStride() {
  const bool is_plain = screen_ == nullptr && span_ == bitmap::Window{} &&
                        budget_ == Switchover::kUnlimited &&
                        !run_.query->request().distinct;
  most_keys_ = is_plain ? 1 : 0;
}

// The batch has one rowid so far. Batches start small, since SQLite may want
// only the first row.
void IndexWalk::GatherSingles() {
  constexpr size_t kMostValues = 1024;
  constexpr size_t kKeyBytes = 48;
  const size_t most =
      std::min(most_keys_, kMostValues / run_.query->schema().columns.size());
  most_keys_ = std::min(2 * most_keys_, kMostValues);
  if (most < 2) return;
  if (batch_.size() < most) batch_.resize(most);
  const absl::string_view first = Key();
  if (key_bytes_.size() < first.size() + most * kKeyBytes)
    key_bytes_.resize(first.size() + most * kKeyBytes);
  absl::Span<char> room = absl::MakeSpan(key_bytes_);
  room.remove_prefix(first.copy(room.data(), first.size()));
  keys_.emplace_back(key_bytes_.data(), first.size());
  for (const char* key = room.data();
       keys_.size() < most && cursor_.NextSingle(room); key = room.data()) {
    batch_[keys_.size()] = cursor_.segment().first();
    keys_.emplace_back(key, room.data() - key);
  }
  has_key_ = false;
  run_.counters.index_entries += std::ssize(keys_) - 1;
}

void IndexWalk::TellValues(Batch& batch) {
  const btree::Schema& schema = run_.query->schema();
  const auto decode = [&](absl::Span<const absl::string_view> keys) {
    values_.Decode(keys, schema.indices[index_].parts, schema,
                   run_.query->request().columns_used);
    batch.constants = values_.by_column();
  };
  if (most_keys_ > 0 && cursor_.count() == 1) GatherSingles();
  if (keys_.empty()) return decode({Key()});
  decode(keys_);
  batch.rowids = {batch_.data(), keys_.size()};
  batch.stride = static_cast<uint32_t>(schema.columns.size());
}

// The rows that share the shortest start of the key that tells all the values.
bool IndexWalk::SkipAlike() {
  if (!covers_columns_) return false;
  const absl::string_view key = Key();
  uint64_t untold = run_.query->request().columns_used;
  size_t size = 0;
  for (const btree::KeyPart& part :
       run_.query->schema().indices[index_].parts) {
    size += btree::KeyPartSize(key.substr(size), part.descending);
    if (part.collation == btree::Collation::kBinary &&
        values_.by_column()[part.column])
      untold &= ~btree::PartOf(part.column);
    if (untold != 0) continue;
    alike_.assign(key.data(), size);
    return true;
  }
  return false;
}

// Seeking pays only once a second segment has turned out to be alike.
bool IndexWalk::LeapsOverAlike() {
  if (alike_.empty()) return false;
  if (!absl::StartsWith(Key(), alike_)) {
    alike_.clear();
    return false;
  }
  cursor_.LeapOver(alike_);
  return true;
}

void IndexWalk::SkipResumed(Rowids& rowids) {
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
size_t IndexWalk::ApplyScreen(Rowids rowids) {
  const bitmap::Bitmap* bitmap = screen_;
  size_t kept = 0;
  for (const int64_t rowid : rowids) {
    const bool passes = span_.Contains(rowid) &&
                        (bitmap == nullptr || bitmap->Contains(rowid) ||
                         !bitmap->window().Contains(rowid));
    batch_[kept] = rowid;
    kept += passes ? 1 : 0;
  }
  return kept;
}

absl::StatusOr<bool> IndexWalk::Resume(int64_t last) {
  const size_t taken =
      std::find(batch_.data(), batch_.data() + keys_.size(), last) -
      batch_.data();
  FC_RETURN_IF_ERROR(StartAfter(
      taken < keys_.size() ? std::string(keys_[taken]) : Key(), last));
  return true;
}

absl::Status IndexWalk::StartAfter(std::string key, int64_t rowid) {
  FC_RETURN_IF_ERROR(run_.table.ApplyPending());
  resume_key_ = std::move(key);
  resume_rowid_ = rowid;
  resuming_ = true;
  alike_.clear();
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

void IndexWalk::Unread(size_t count) {
  run_.counters.index_entries -= static_cast<int64_t>(count);
}

const std::string& IndexWalk::Key() {
  if (!std::exchange(has_key_, true)) cursor_.Key(key_);
  return key_;
}

}  // namespace firecrest::planner
