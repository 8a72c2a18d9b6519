#include "ext/scan/path_source.h"

#include <algorithm>

namespace firecrest::ext {
namespace {

using planner::AccessPath;
using Kind = AccessPath::Kind;

// SQLite does not say when it wants just one row, as for EXISTS. So an unforced
// index scan spends this long giving rows straight from the index before it
// pays for a bitmap, and a small one never builds it.
constexpr double kOpeningMicroseconds = 12;

}  // namespace

PathSource::PathSource(ScanContext& context)
    : context_(context),
      filter_(context),
      rows_(context),
      builder_(context),
      bitmap_(context, builder_),
      walk_(context),
      filtered_(context, filter_) {}

absl::Status PathSource::Start(const AccessPath& path) {
  after_opening_ = nullptr;
  switch (path.kind) {
    case Kind::kNatural:
      StartRows(nullptr, /*backward=*/false, context_.counters.natural_reads);
      return absl::OkStatus();
    case Kind::kFetch:
      return StartFetch(path.inputs[0]);
    case Kind::kNavigation:
      return StartNavigation(path);
    default:
      // What to filter is worked out from what the indices really served.
      return Start(path.inputs[0]);
  }
}

void PathSource::StartFrom(Source& input, const Served& served) {
  after_opening_ = nullptr;
  Finish(input, served, uncounted_);
}

absl::Status PathSource::StartFetch(const AccessPath& set) {
  const planner::Query& query = *context_.query;
  if (set.kind != Kind::kIndexScan) return StartBitmap(set, /*backward=*/false);
  if (query.IsRowid(set.index)) {
    StartRows(query.CandidateFor(0, set.index), /*backward=*/false,
              context_.counters.indexed_reads);
    return absl::OkStatus();
  }
  FC_RETURN_IF_ERROR(walk_.Start(set.index, /*backward=*/false));
  const Served served{{walk_.served().begin(), walk_.served().end()}};
  const bool one_key =
      walk_.ranges().whole_keys() && walk_.ranges().ranges().size() <= 1;
  const bool index_only =
      served.restrictions.size() == query.restrictions().size() &&
      query.IsCoveredBy(set.index);
  if (!one_key && !index_only) {
    if (query.request().forcing.kind != planner::Access::Kind::kAuto ||
        query.request().for_update) {
      return StartBitmap(set, /*backward=*/false);
    }
    walk_.set_patience(kOpeningMicroseconds);
    after_opening_ = &set;
    opening_rowids_.clear();
  }
  Finish(walk_, served, context_.counters.indexed_reads);
  return absl::OkStatus();
}

absl::Status PathSource::StartNavigation(const AccessPath& path) {
  const planner::Query& query = *context_.query;
  ReadCounters& counters = context_.counters;
  if (query.IsRowid(path.index)) {
    if (!path.inputs.empty()) {
      return StartBitmap(path.inputs[0], path.backward);
    }
    const planner::Candidate* bounds = query.CandidateFor(0, path.index);
    const bool natural = path.index == planner::kBareRowid && bounds == nullptr;
    StartRows(bounds, path.backward,
              natural ? counters.natural_reads : counters.indexed_reads);
    return absl::OkStatus();
  }
  FC_RETURN_IF_ERROR(walk_.Start(path.index, path.backward));
  Served served;
  if (!path.inputs.empty()) {
    const AccessPath& set = path.inputs[0];
    IndexWalkSource::Screen screen{builder_.SpanOf(set)};
    if (!builder_.IsSpan(set)) {
      FC_ASSIGN_OR_RETURN(screen.bitmap,
                          builder_.Build(set, screen.span, false));
      if (screen.bitmap->window() == screen.span) served = builder_.served();
    }
    walk_.set_screen(screen);
  }
  served.restrictions.insert(served.restrictions.end(), walk_.served().begin(),
                             walk_.served().end());
  Finish(walk_, served, counters.indexed_reads);
  return absl::OkStatus();
}

void PathSource::StartRows(const planner::Candidate* bounds, bool backward,
                           int64_t& reads) {
  const planner::ValueSet* rowids = nullptr;
  Served served;
  if (bounds != nullptr) {
    served.restrictions = bounds->restrictions;
    rowids = context_.bindings.set(bounds->restrictions[0]);
  }
  filter_.Reset(served);
  AnnounceColumns(served);
  rows_.Start(rowids, backward, filter_.empty() ? nullptr : &filter_, reads);
  bottom_ = top_ = &rows_;
}

absl::Status PathSource::StartBitmap(const AccessPath& set, bool backward,
                                     Rowids except) {
  FC_RETURN_IF_ERROR(bitmap_.Start(set, backward, except));
  Finish(bitmap_, builder_.served(), context_.counters.indexed_reads);
  return absl::OkStatus();
}

void PathSource::Finish(Source& bottom, const Served& served, int64_t& reads) {
  bottom_ = top_ = &bottom;
  filter_.Reset(served);
  AnnounceColumns(served);
  if (filter_.empty()) return;
  filtered_.Start(bottom, reads);
  top_ = &filtered_;
}

void PathSource::AnnounceColumns(const Served& served) {
  const planner::Query& query = *context_.query;
  uint64_t wanted = query.request().columns_used;
  const auto leave_out = [&](int column) {
    if (column >= 0 && column < 63) wanted &= ~(uint64_t{1} << column);
  };
  leave_out(query.schema().rowid_alias.value_or(-1));
  for (const int id : served.restrictions) {
    const planner::Restriction& restriction = query.restrictions()[id];
    if (restriction.single) leave_out(restriction.column);
  }
  // Behind a filter, many leaves may give no row, and are not worth
  // decompressing.
  btree::Parts needed = filter_.empty() ? wanted : filter_.columns();
  if (context_.changed) needed |= context_.rows.wanted().needed;
  context_.rows.Want({needed, wanted});
  context_.rows.lookahead().Clear();
}

absl::StatusOr<Rowids> PathSource::Next() {
  return after_opening_ == nullptr ? top_->Next() : NextOfOpening();
}

absl::StatusOr<Rowids> PathSource::NextToRead() {
  FC_ASSIGN_OR_RETURN(const Rowids rowids, Next());
  if (leaves_rows_unread())
    context_.counters.indexed_reads += std::ssize(rowids);
  return rowids;
}

absl::StatusOr<Rowids> PathSource::NextOfOpening() {
  FC_ASSIGN_OR_RETURN(const Rowids rowids, top_->Next());
  opening_rowids_.insert(opening_rowids_.end(), rowids.begin(), rowids.end());
  if (!rowids.empty() || !walk_.gave_up()) return rowids;
  std::ranges::sort(opening_rowids_);
  walk_.Unread(opening_rowids_.size());
  FC_RETURN_IF_ERROR(StartBitmap(*std::exchange(after_opening_, nullptr),
                                 /*backward=*/false, opening_rowids_));
  return top_->Next();
}

absl::StatusOr<bool> PathSource::Resume(int64_t last) {
  if (after_opening_ != nullptr) {
    // The rest of the batch will come again.
    while (opening_rowids_.back() != last) opening_rowids_.pop_back();
  }
  return top_->Resume(last);
}

void PathSource::Release() {
  builder_.Release();
  walk_.Release();
}

}  // namespace firecrest::ext
