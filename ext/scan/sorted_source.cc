#include "ext/scan/sorted_source.h"

#include <algorithm>

#include "btree/key.h"

namespace firecrest::ext {
namespace {

constexpr double kMaxTopRows = 4096;
constexpr double kTopRowsWithoutLimit = 128;

}  // namespace

void SortedSource::Start(std::function<absl::Status()> start_input) {
  const planner::Request& request = context_.query->request();
  start_input_ = std::move(start_input);
  parts_ = request.order;
  // A pass that may be continued needs a key that leaves no ties.
  if (parts_.empty() || parts_.back().column != btree::kRowidColumn) {
    parts_.push_back({btree::kRowidColumn});
  }
  after_.clear();
  remembered_.clear();
  remembers_all_ = false;
  const double wanted = context_.bindings.wanted_rows().value_or(0);
  phase_ =
      request.reads_all || wanted > kMaxTopRows ? Phase::kSort : Phase::kTop;
}

void SortedSource::Reorder(absl::Span<const btree::KeyPart> parts,
                           std::string after) {
  parts_.assign(parts.begin(), parts.end());
  after_ = std::move(after);
}

absl::StatusOr<Rowids> SortedSource::Next() {
  context_.rows.lookahead().ExpectRows({});
  if (phase_ == Phase::kTop) {
    const double count =
        context_.bindings.wanted_rows().value_or(kTopRowsWithoutLimit);
    FC_RETURN_IF_ERROR(KeepTop(static_cast<size_t>(std::max(count, 1.0))));
  } else {
    if (phase_ == Phase::kSort) FC_RETURN_IF_ERROR(SortAll());
    FC_RETURN_IF_ERROR(ReadSorted());
  }
  context_.rows.lookahead().ExpectRows(batch_);
  return batch_;
}

absl::Status SortedSource::ReadSorted() {
  constexpr size_t kBatchRows = 256;
  batch_.clear();
  while (phase_ == Phase::kRead && batch_.size() < kBatchRows) {
    FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
    if (more) {
      batch_.push_back(sorter_->group().numbers.front());
    } else {
      phase_ = Phase::kEnd;
    }
  }
  return absl::OkStatus();
}

template <typename Visit>
absl::Status SortedSource::ReadInput(Visit visit) {
  if (remembers_all_) {
    context_.rows.lookahead().ExpectRows(remembered_);
    return VisitRows(context_, remembered_, visit);
  }
  FC_RETURN_IF_ERROR(start_input_());
  const size_t room = context_.table.workspace().bytes / 8 / sizeof(int64_t);
  remembers_all_ = phase_ == Phase::kTop;
  while (true) {
    FC_ASSIGN_OR_RETURN(const Rowids rowids, input_.NextToRead());
    if (rowids.empty()) return absl::OkStatus();
    remembers_all_ &= remembered_.size() + rowids.size() <= room;
    if (remembers_all_) {
      remembered_.insert(remembered_.end(), rowids.begin(), rowids.end());
    }
    FC_RETURN_IF_ERROR(VisitRows(context_, rowids, visit));
  }
}

absl::Status SortedSource::MakeKey(size_t row) {
  key_.clear();
  return context_.rows.AppendKey(context_.query->schema(), parts_, row, key_);
}

absl::Status SortedSource::KeepTop(size_t count) {
  top_.clear();
  threshold_.reset();
  FC_RETURN_IF_ERROR(ReadInput(
      [&](int64_t rowid, size_t row) { return Offer(count, rowid, row); }));
  std::ranges::sort_heap(top_, {}, &Ranked::key);
  batch_.clear();
  for (const Ranked& ranked : top_) batch_.push_back(ranked.rowid);
  phase_ = top_.size() < count ? Phase::kEnd : Phase::kSort;
  if (!top_.empty()) after_ = std::move(top_.back().key);
  top_.clear();
  return absl::OkStatus();
}

absl::Status SortedSource::Offer(size_t count, int64_t rowid, size_t row) {
  const btree::KeyPart& first = parts_.front();
  if (threshold_) {
    // Nearly all rows fall here, before a key is made.
    const btree::Value cell = context_.rows.leaf().Cell(
        context_.query->schema().Unalias(first.column), row);
    if (cell.type() != btree::kOverflowType) {
      const int order = btree::Compare(cell, *threshold_, first.collation);
      if (first.descending ? order < 0 : order > 0) return absl::OkStatus();
    }
  }
  FC_RETURN_IF_ERROR(MakeKey(row));
  if (key_ <= after_) return absl::OkStatus();
  if (top_.size() < count) {
    top_.emplace_back();
  } else if (key_ < top_.front().key) {
    std::ranges::pop_heap(top_, {}, &Ranked::key);
  } else {
    return absl::OkStatus();
  }
  top_.back().key.swap(key_);
  top_.back().rowid = rowid;
  std::ranges::push_heap(top_, {}, &Ranked::key);
  if (top_.size() == count) {
    threshold_ = btree::DecodeKeyPart(
        top_.front().key, first, btree::Affinity::kNumeric, threshold_storage_);
  }
  return absl::OkStatus();
}

absl::Status SortedSource::SortAll() {
  const btree::Workspace& workspace = context_.table.workspace();
  sorter_.emplace(workspace, workspace.bytes / 2,
                  btree::PairBuffer::Keys::kMostlyDistinct);
  FC_RETURN_IF_ERROR(ReadInput([&](int64_t rowid, size_t row) {
    FC_RETURN_IF_ERROR(MakeKey(row));
    return key_ > after_ ? sorter_->Add(key_, rowid) : absl::OkStatus();
  }));
  phase_ = Phase::kRead;
  return sorter_->Rewind();
}

}  // namespace firecrest::ext
