// How a run steps through its rows; scan_start.cc begins it.

#include "ext/scan/scan.h"

#include <algorithm>

#include "btree/key.h"

namespace firecrest::ext {

Scan::Scan(btree::Table& table, planner::Statistics& statistics,
           planner::Converter& converter, ReadCounters& counters)
    : context_(table, counters),
      statistics_(statistics),
      converter_(converter),
      paths_(context_),
      sorted_(context_, paths_),
      recheck_(context_) {}

void Scan::Stop() {
  if (!at_end()) source_->Unread(batch_.size() - position_ - 1);
  batch_ = {};
  position_ = 0;
  context_.rows.Release();
  paths_.Release();
  sorted_.Release();
}

absl::Status Scan::Next() {
  if (!is_current()) FC_RETURN_IF_ERROR(NoticeChange());
  row_ = kNotLocated;
  if (std::exchange(must_resume_, false)) {
    FC_ASSIGN_OR_RETURN(const bool restarted, source_->Resume(rowid()));
    if (restarted) {
      source_->Unread(batch_.size() - position_ - 1);
      return Refill();
    }
  }
  if (++position_ == batch_.size()) return Refill();
  return rechecking_ ? SkipStaleRows() : absl::OkStatus();
}

absl::Status Scan::Refill() {
  batch_ = {};
  position_ = 0;
  row_ = kNotLocated;
  FC_ASSIGN_OR_RETURN(batch_, source_->Next());
  const bool walking = source_ == &paths_ && paths_.walk() != nullptr;
  if (batch_.empty() && walking && paths_.walk()->gave_up()) {
    FC_RETURN_IF_ERROR(ChangeCourse());
    return Refill();
  }
  // Sources may bring the indices up to date, which is no change to notice.
  version_ = context_.table.version();
  const bool lazy = source_ == &paths_ && paths_.leaves_rows_unread();
  fetches_ = lazy ? &context_.counters.indexed_reads : &uncounted_;
  if (batch_.empty()) {
    context_.rows.Release();  // Lets a write change the leaf without a copy.
    return absl::OkStatus();
  }
  if (rechecking_) return SkipStaleRows();
  if (lazy && walking && context_.query->IsCoveredBy(paths_.walk()->index())) {
    NoteKeyColumns();
  }
  return absl::OkStatus();
}

absl::Status Scan::NoticeChange() {
  const btree::Schema& then = context_.query->schema();
  const btree::Schema& now = context_.table.schema();
  if (&then != &now && (then.columns.size() > now.columns.size() ||
                        std::ranges::mismatch(then.indices, now.indices).in1 !=
                            then.indices.end())) {
    return absl::AbortedError("its definition changed while it was being read");
  }
  version_ = context_.table.version();
  context_.rows.Release();
  row_ = kNotLocated;
  has_known_ = false;
  must_resume_ = true;
  BeginRechecking();
  return absl::OkStatus();
}

void Scan::BeginRechecking() {
  context_.changed = true;
  if (source_ == &no_rows_) return;
  if (!std::exchange(rechecking_, true)) recheck_.Reset({});
  const auto [needed, welcome] = context_.rows.wanted();
  context_.rows.Want({needed | recheck_.columns(), welcome});
}

// Moves on to a row that still exists and still satisfies the whole condition.
absl::Status Scan::SkipStaleRows() {
  while (!at_end()) {
    FC_ASSIGN_OR_RETURN(const std::optional<size_t> row,
                        context_.rows.Seek(rowid()));
    if (row) {
      FC_ASSIGN_OR_RETURN(const bool passes, recheck_.Passes(*row));
      if (passes) break;
    }
    if (++position_ == batch_.size()) {
      rechecking_ = false;  // This loop does it, so that nothing recurses.
      const absl::Status refilled = Refill();
      rechecking_ = true;
      has_known_ = false;
      FC_RETURN_IF_ERROR(refilled);
    }
  }
  return absl::OkStatus();
}

// SQLite tests most text equalities again, which then fetches no row.
void Scan::NoteConstants() {
  has_known_ = false;
  for (const int id : context_.query->constants()) {
    const planner::ValueSet& set = *context_.bindings.set(id);
    const btree::Value* value = set.SinglePoint();
    const int column = context_.query->restrictions()[id].column;
    if (value == nullptr || !value->has_bytes() || column < 0 ||
        !btree::IsBinary(set.collation)) {
      continue;
    }
    ResetKnown();
    known_[column] = *value;
  }
}

void Scan::ResetKnown() {
  if (std::exchange(has_known_, true)) return;
  known_.assign(context_.query->schema().columns.size(), std::nullopt);
}

void Scan::NoteKeyColumns() {
  const btree::Schema& schema = context_.query->schema();
  const std::vector<btree::KeyPart>& parts =
      schema.indices[paths_.walk()->index()].parts;
  ResetKnown();
  if (key_storage_.size() < parts.size()) key_storage_.resize(parts.size());
  absl::string_view key = paths_.walk()->Key();
  for (size_t i = 0; i < parts.size(); ++i) {
    const btree::KeyPart& part = parts[i];
    if (i > 0) {
      key.remove_prefix(btree::KeyPartSize(key, parts[i - 1].descending));
    }
    known_[part.column] = btree::DecodeKeyPart(
        key, part, schema.columns[part.column].affinity, key_storage_[i]);
  }
}

absl::StatusOr<btree::Value> Scan::Read(int column) {
  if (!is_current()) FC_RETURN_IF_ERROR(NoticeChange());
  if (row_ == kNotLocated) {
    FC_RETURN_IF_ERROR(context_.rows.SeekLeaf(rowid()));
    if (!LocateInLeaf()) {
      if (context_.changed) return btree::Value();
      return btree::MissingRow(rowid());
    }
  }
  return context_.rows.Read(column, row_);
}

}  // namespace firecrest::ext
