#include "planner/run/bitmap_builder.h"

#include <algorithm>

#include "planner/run/row_range.h"

namespace firecrest::planner {
namespace {

using bitmap::Bitmap;
using bitmap::Window;

// A tighter budget would only multiply the passes.
constexpr size_t kMinBitmapBytes = 64 << 10;
constexpr int kSegmentsBetweenInterruptChecks = 64;

// The operands of an AND; any other set is its own only one.
absl::Span<const RowidSet> Factors(const RowidSet& set) {
  if (set.kind == RowidSet::Kind::kAnd) return set.inputs;
  return {&set, 1};
}

}  // namespace

bool BitmapBuilder::IsSpan(const RowidSet& set) const {
  return set.is_scan() && set.conjunction == 0 &&
         run_.query->IsRowid(set.index) && !set.match.list;
}

Window BitmapBuilder::SpanOf(const RowidSet& set) {
  for (const RowidSet& factor : Factors(set)) {
    if (!IsSpan(factor)) continue;
    const int id = run_.query->CandidateFor(0, factor.index)->restrictions[0];
    run_.bindings.set(id)->Ordinals(btree::NumberCode::kInteger, windows_);
    if (windows_.empty()) return Window::Empty();
    return {windows_.front().low, windows_.back().high};
  }
  return {};
}

absl::StatusOr<const Bitmap*> BitmapBuilder::Build(const RowidSet& set,
                                                   Window window,
                                                   bool keep_highest) {
  FC_RETURN_IF_ERROR(run_.table.ApplyPending());
  keep_highest_ = keep_highest;
  served_ = {};
  FC_RETURN_IF_ERROR(Intersect(set, 0, window));
  bitmaps_[0]->Seal();
  return bitmaps_[0].get();
}

void BitmapBuilder::Release() {
  for (const auto& bitmap : bitmaps_) bitmap->Reset({});
  cursor_.Release();
}

Bitmap& BitmapBuilder::Fresh(size_t depth, Window window) {
  while (bitmaps_.size() <= depth) {
    bitmaps_.push_back(std::make_unique<Bitmap>());
  }
  const size_t bytes = run_.table.workspace().bytes / 4;
  bitmaps_[depth]->Reset(
      {window, std::max(bytes, kMinBitmapBytes), keep_highest_});
  return *bitmaps_[depth];
}

// Leaves the result at `depth`. Each factor is read only where the ones
// before it have members, and not at all once they have none.
absl::Status BitmapBuilder::Intersect(const RowidSet& all, size_t depth,
                                      Window window) {
  Bitmap& result = Fresh(depth, window);
  const absl::Span<const RowidSet> factors = Factors(all);
  bool first = true;
  for (const RowidSet& factor : factors) {
    if (IsSpan(factor) && factors.size() > 1) {
      // The window has seen to it.
    } else if (std::exchange(first, false)) {
      FC_RETURN_IF_ERROR(AddTo(depth, factor, window));
    } else if (result.empty()) {
      break;
    } else {
      Bitmap& other = Fresh(depth + 1, result.window());
      FC_RETURN_IF_ERROR(AddTo(depth + 1, factor, result.Extent()));
      result.IntersectWith(other);
    }
    if (depth == 0) NoteServed(factor);
  }
  return absl::OkStatus();
}

// Right after the set was read.
void BitmapBuilder::NoteServed(const RowidSet& set) {
  // A branch may have more terms than its index serves.
  const auto is_whole = [this](const RowidSet& branch) {
    const Conjunction& all = run_.query->conjunctions()[branch.conjunction];
    return branch.is_scan() && all.restrictions.size() == 1 &&
           all.disjunctions.empty() &&
           std::ranges::any_of(run_.query->root().disjunctions,
                               [&](const std::vector<int>& branches) {
                                 return std::ranges::count(
                                            branches, branch.conjunction) > 0;
                               });
  };
  if (set.kind == RowidSet::Kind::kOr) {
    if (!run_.query->request().exact ||
        std::ranges::all_of(set.inputs, is_whole))
      ++served_.disjunctions;
    return;
  }
  const Restrictions& ids =
      run_.query->CandidateFor(0, set.index)->restrictions;
  const size_t used = run_.query->IsRowid(set.index) ? 1 : ranges_.parts_used();
  served_.restrictions.insert(served_.restrictions.end(), ids.begin(),
                              ids.begin() + used);
}

absl::Status BitmapBuilder::AddTo(size_t depth, const RowidSet& set,
                                  Window wanted) {
  Bitmap& bitmap = *bitmaps_[depth];
  if (set.kind == RowidSet::Kind::kAnd) {
    FC_RETURN_IF_ERROR(Intersect(set, depth + 1, bitmap.window()));
    bitmap.UnionWith(*bitmaps_[depth + 1]);
    return absl::OkStatus();
  }
  if (set.kind == RowidSet::Kind::kOr) {
    for (const RowidSet& input : set.inputs) {
      FC_RETURN_IF_ERROR(AddTo(depth, input, wanted));
    }
    return absl::OkStatus();
  }
  const Candidate& scan = *run_.query->CandidateFor(set.conjunction, set.index);
  return run_.query->IsRowid(set.index) ? AddRows(scan, wanted, bitmap)
                                        : AddEntries(scan, wanted, bitmap);
}

absl::Status BitmapBuilder::AddRows(const Candidate& scan, Window wanted,
                                    Bitmap& bitmap) {
  RowRange rows(run_);
  rows.Start(&scan, /*backward=*/false, run_.counters.index_entries)
      .Confine(wanted);
  std::vector<int64_t> rowids;
  for (Batch batch; true;) {
    FC_RETURN_IF_ERROR(rows.Next(batch));
    if (batch.empty()) return absl::OkStatus();
    rowids.resize(batch.size());
    for (size_t i = 0; i < rowids.size(); ++i) rowids[i] = batch.RowidAt(i);
    bitmap.Add(rowids);
    FC_RETURN_IF_ERROR(run_.CheckInterrupt());
  }
}

absl::Status BitmapBuilder::AddEntries(const Candidate& scan, Window wanted,
                                       Bitmap& bitmap) {
  FC_RETURN_IF_ERROR(
      ranges_.Build(run_.table, scan.index, scan.restrictions, run_.bindings));
  size_t steps = 0;
  for (const btree::KeyRange& range : ranges_.ranges()) {
    cursor_.Start(run_.table.index(scan.index), range, /*backward=*/false);
    if (ranges_.whole_keys()) {
      cursor_.SkipTo(range.low, wanted.low);
      cursor_.StopAt(range.low, wanted.high);
    }
    while (true) {
      if (++steps % kSegmentsBetweenInterruptChecks == 0)
        FC_RETURN_IF_ERROR(run_.CheckInterrupt());
      FC_ASSIGN_OR_RETURN(const bool more, cursor_.Next());
      if (!more) break;
      run_.counters.index_entries += static_cast<int64_t>(cursor_.count());
      cursor_.segment().AddTo(bitmap);
    }
  }
  return absl::OkStatus();
}

}  // namespace firecrest::planner
