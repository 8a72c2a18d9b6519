#include "planner/run/cursor.h"

#include <algorithm>

#include "btree/status.h"

namespace firecrest::planner {

void Cursor::DropBatch() {
  if (!at_end() && stream_ != nullptr)
    stream_->Unread(batch_.rowids.size() - position_ - 1);
  batch_ = {};
  position_ = 0;
}

void Cursor::Reset(const Query& query) {
  DropBatch();
  if (!is_current()) run_.rows.Release();
  run_.query = &query;
  run_.following = nullptr;
  run_.changed = must_resume_ = rechecking_ = false;
  stream_ = nullptr;
  constants_.clear();
}

void Cursor::Stop() {
  DropBatch();
  run_.Release();
  run_.following = plan_ = nullptr;
}

absl::StatusOr<Stream*> Cursor::Open(const AccessPathPtr& plan) {
  run_.following = plan_ = plan;
  run_.switchover = {};
  run_.GiveBack(0);
  FC_ASSIGN_OR_RETURN(stream_, plan->Start(run_));
  return stream_;
}

absl::Status Cursor::First() {
  stream_->AllowStride();
  if (run_.changed) {
    BeginRechecking();
  } else {
    NoteConstants();
  }
  return Refill();
}

absl::Status Cursor::GoToRow(int64_t rowid) {
  version_ = run_.table.version();
  run_.rows.lookahead().ExpectColumns(run_.query->request().columns_used);
  run_.rows.lookahead().Clear();
  FC_ASSIGN_OR_RETURN(const std::optional<size_t> place, run_.rows.Seek(rowid));
  if (!place) return Refill();
  place_ = *place;
  rowids_.assign(1, rowid);
  batch_ = {.rowids = rowids_, .counted = true};
  ++run_.counters.indexed_reads;
  return absl::OkStatus();
}

absl::Status Cursor::Next() {
  if (!is_current()) FC_RETURN_IF_ERROR(NoticeChange());
  if (std::exchange(must_resume_, false) && stream_ != nullptr) {
    FC_ASSIGN_OR_RETURN(const bool restarted, stream_->Resume(rowid()));
    if (restarted) {
      DropBatch();
      return Refill();
    }
  }
  MoveTo(position_ + 1);
  if (at_end()) return Refill();
  return rechecking_ ? SkipStaleRows() : absl::OkStatus();
}

absl::Status Cursor::NextUnlike() {
  if (!is_current() || !is_from_key() || !stream_->SkipAlike()) return Next();
  DropBatch();
  return Refill();
}

absl::Status Cursor::Refill() {
  batch_ = {};
  position_ = 0;
  absl::Status filled;
  if (stream_ != nullptr) filled = stream_->Next(batch_);
  // Streams may bring the indices up to date, which is no change to notice.
  version_ = run_.table.version();
  if (stream_ == nullptr || !filled.ok() || batch_.empty()) {
    batch_ = {};
    run_.rows.Release();  // Lets a write change the leaf without a copy.
    return filled;
  }
  // The rowids must outlast the leaf, which a write takes away.
  if (batch_.located()) {
    if (rowids_.size() < batch_.size()) rowids_.resize(batch_.size());
    for (size_t i = 0; i < batch_.places.size(); ++i)
      rowids_[i] = batch_.RowidAt(i);
    batch_.rowids = {rowids_.data(), batch_.size()};
    batch_.counted = true;
  }
  if (batch_.constants == nullptr || rechecking_) {
    batch_.constants = constants_.empty() ? nullptr : constants_.data();
    batch_.stride = 0;
  }
  MoveTo(0);
  return rechecking_ ? SkipStaleRows() : absl::OkStatus();
}

absl::Status Cursor::NoticeChange() {
  FC_RETURN_IF_ERROR(CheckDefinition(run_.query->schema(), run_.table));
  version_ = run_.table.version();
  run_.rows.Release();
  batch_ = {.rowids = batch_.rowids, .counted = batch_.counted};
  place_ = kNotLocated;
  constants_.clear();
  must_resume_ = run_.changed = true;
  if (stream_ != nullptr) BeginRechecking();
  return absl::OkStatus();
}

void Cursor::BeginRechecking() {
  if (!std::exchange(rechecking_, true)) recheck_.Reset({});
}

// Moves on to a row that still exists and still satisfies the whole condition.
absl::Status Cursor::SkipStaleRows() {
  while (!at_end()) {
    FC_ASSIGN_OR_RETURN(const std::optional<size_t> place,
                        run_.rows.Seek(rowid()));
    if (place) {
      FC_ASSIGN_OR_RETURN(const bool passes,
                          recheck_.Passes(run_.rows, *place));
      if (passes) break;
    }
    MoveTo(position_ + 1);
    if (at_end()) {
      rechecking_ = false;  // This loop does it, so that nothing recurses.
      const absl::Status refilled = Refill();
      rechecking_ = true;
      batch_.constants = nullptr;
      FC_RETURN_IF_ERROR(refilled);
      FC_RETURN_IF_ERROR(run_.CheckInterrupt());
    }
  }
  return absl::OkStatus();
}

// SQLite tests most text equalities again, which then fetches no row.
void Cursor::NoteConstants() {
  for (const int id : run_.query->constants()) {
    const ValueSet& set = *run_.bindings.set(id);
    const btree::Value* value = set.SinglePoint();
    const int column = run_.query->restrictions()[id].column;
    if (value == nullptr || !value->has_bytes() || column < 0 ||
        !btree::IsBinary(set.collation))
      continue;
    constants_.resize(run_.query->schema().columns.size());
    constants_[column] = *value;
  }
}

absl::StatusOr<btree::Value> Cursor::Read(int column) {
  if (!is_current()) FC_RETURN_IF_ERROR(NoticeChange());
  if (place_ == kNotLocated) {
    FC_RETURN_IF_ERROR(run_.rows.SeekLeaf(rowid()));
    if (!LocateInLeaf()) {
      if (run_.changed) return btree::Value();
      return btree::MissingRow(rowid());
    }
  }
  return run_.rows.Read(column, place_);
}

}  // namespace firecrest::planner
