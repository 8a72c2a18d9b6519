#include "ext/scan/bitmap_builder.h"

#include <algorithm>

#include "ext/scan/row_range_source.h"

namespace firecrest::ext {
namespace {

using bitmap::Bitmap;
using bitmap::Window;
using planner::AccessPath;
using Kind = AccessPath::Kind;

// A tighter budget would only multiply the passes.
constexpr size_t kMinBitmapBytes = 64 << 10;
constexpr int kSegmentsBetweenInterruptChecks = 64;

// The operands of an AND; any other set is its own only one.
absl::Span<const AccessPath> Factors(const AccessPath& set) {
  if (set.kind == Kind::kBitmapAnd) return set.inputs;
  return {&set, 1};
}

}  // namespace

bool BitmapBuilder::IsSpan(const AccessPath& set) const {
  return set.kind == Kind::kIndexScan && set.conjunction == 0 &&
         context_.query->IsRowid(set.index) && !set.match.list;
}

Window BitmapBuilder::SpanOf(const AccessPath& set) {
  for (const AccessPath& factor : Factors(set)) {
    if (!IsSpan(factor)) continue;
    const int id =
        context_.query->CandidateFor(0, factor.index)->restrictions[0];
    context_.bindings.set(id)->Ordinals(btree::NumberCode::kInteger, windows_);
    if (windows_.empty()) return Window::Empty();
    return {windows_.front().low, windows_.back().high};
  }
  return {};
}

absl::StatusOr<const Bitmap*> BitmapBuilder::Build(const AccessPath& set,
                                                   Window window,
                                                   bool keep_highest) {
  FC_RETURN_IF_ERROR(context_.table.ApplyPending());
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
  const size_t bytes = context_.table.workspace().bytes / 4;
  bitmaps_[depth]->Reset(
      {window, std::max(bytes, kMinBitmapBytes), keep_highest_});
  return *bitmaps_[depth];
}

// Leaves the result at `depth`. Each factor is read only where the ones
// before it have members, and not at all once they have none.
absl::Status BitmapBuilder::Intersect(const AccessPath& all, size_t depth,
                                      Window window) {
  Bitmap& result = Fresh(depth, window);
  const absl::Span<const AccessPath> factors = Factors(all);
  bool first = true;
  for (const AccessPath& factor : factors) {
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
void BitmapBuilder::NoteServed(const AccessPath& set) {
  if (set.kind == Kind::kBitmapOr) {
    ++served_.disjunctions;
    return;
  }
  const planner::Restrictions& ids =
      context_.query->CandidateFor(0, set.index)->restrictions;
  const size_t used =
      context_.query->IsRowid(set.index) ? 1 : ranges_.parts_used();
  served_.restrictions.insert(served_.restrictions.end(), ids.begin(),
                              ids.begin() + used);
}

absl::Status BitmapBuilder::AddTo(size_t depth, const AccessPath& set,
                                  Window wanted) {
  Bitmap& bitmap = *bitmaps_[depth];
  if (set.kind == Kind::kBitmapAnd) {
    FC_RETURN_IF_ERROR(Intersect(set, depth + 1, bitmap.window()));
    bitmap.UnionWith(*bitmaps_[depth + 1]);
    return absl::OkStatus();
  }
  if (set.kind == Kind::kBitmapOr) {
    for (const AccessPath& input : set.inputs) {
      FC_RETURN_IF_ERROR(AddTo(depth, input, wanted));
    }
    return absl::OkStatus();
  }
  const planner::Candidate& scan =
      *context_.query->CandidateFor(set.conjunction, set.index);
  return context_.query->IsRowid(set.index) ? AddRows(scan, wanted, bitmap)
                                            : AddEntries(scan, wanted, bitmap);
}

absl::Status BitmapBuilder::AddRows(const planner::Candidate& scan,
                                    Window wanted, Bitmap& bitmap) {
  RowRangeSource rows(context_);
  rows.Start(context_.bindings.set(scan.restrictions[0]), /*backward=*/false,
             /*filter=*/nullptr, context_.counters.index_entries);
  rows.Confine(wanted);
  while (true) {
    FC_ASSIGN_OR_RETURN(const Rowids rowids, rows.Next());
    if (rowids.empty()) return absl::OkStatus();
    bitmap.Add(rowids);
    FC_RETURN_IF_ERROR(context_.table.workspace().check_interrupt());
  }
}

absl::Status BitmapBuilder::AddEntries(const planner::Candidate& scan,
                                       Window wanted, Bitmap& bitmap) {
  FC_RETURN_IF_ERROR(ranges_.Build(context_.table, scan.index,
                                   scan.restrictions, context_.bindings));
  int segments = 0;
  for (const btree::KeyRange& range : ranges_.ranges()) {
    cursor_.Start(context_.table.index(scan.index), range, /*backward=*/false);
    if (ranges_.whole_keys()) {
      cursor_.SkipTo(range.low, wanted.low);
      cursor_.StopAt(range.low, wanted.high);
    }
    while (true) {
      FC_ASSIGN_OR_RETURN(const bool more, cursor_.Next());
      if (!more) break;
      context_.counters.index_entries += static_cast<int64_t>(cursor_.count());
      cursor_.segment().AddTo(bitmap);
      if (++segments == kSegmentsBetweenInterruptChecks) {
        segments = 0;
        FC_RETURN_IF_ERROR(context_.table.workspace().check_interrupt());
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext
