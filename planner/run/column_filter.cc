#include "planner/run/column_filter.h"

#include <algorithm>

namespace firecrest::planner {
namespace {

using bitmap::Window;
using btree::ColumnView;
using btree::Value;

// Each range of codes takes a vector pass over the column; with more of them it
// is quicker to look the rows up one by one.
constexpr size_t kMaxPasses = 12;

}  // namespace

void ColumnFilter::Reset(int column, const ValueSet& set) {
  column_ = column;
  set_ = &set;
  known_codes_ = 0;
  integers_.reset();
  tried_integers_ = false;
  accepts_null_ = !set.intervals.empty() &&
                  set.intervals.front().low.value.is_null() &&
                  set.intervals.front().low.side == Cut::Side::kBelow;
  only_bytes_ = set.SinglePoint();
  if (only_bytes_ != nullptr &&
      !(only_bytes_->has_bytes() && btree::IsBinary(set.collation) &&
        only_bytes_->bytes().size() <= btree::kMaxInlineBytes)) {
    only_bytes_ = nullptr;
  }
  BoundTexts();
}

void ColumnFilter::BoundTexts() {
  least_head_ = 0;
  greatest_head_ = UINT64_MAX;
  solid_ = accepts_texts_ = false;
  if (set_->intervals.empty() || !set_->is_intervals()) return;
  const Cut& low = set_->intervals.front().low;
  const Cut& high = set_->intervals.back().high;
  const bool open_below =
      low.value.type() < btree::Type::kText && low.side != Cut::Side::kEnd;
  const bool open_above =
      high.value.type() == btree::Type::kBlob || high.side == Cut::Side::kEnd;
  const bool single = set_->intervals.size() == 1;
  accepts_texts_ = single && open_below && open_above;
  if (set_->collation != btree::Collation::kBinary) return;
  const bool text_below = low.value.type() == btree::Type::kText;
  const bool text_above = high.value.type() == btree::Type::kText;
  if (text_below) least_head_ = btree::HeadOf(low.value.bytes(), 0);
  if (text_above) greatest_head_ = btree::HeadOf(high.value.bytes(), 0);
  solid_ = single && (open_below || text_below) && (open_above || text_above);
}

bool ColumnFilter::Accepts(Value cell, btree::LeafReader& leaf,
                           absl::Status& status) const {
  if (only_bytes_ != nullptr) return cell == *only_bytes_;
  if (cell.type() == btree::Type::kText) {
    if (accepts_texts_) return true;
    const uint64_t head = btree::HeadOf(cell.bytes(), 0);
    const bool inside = (head > least_head_) & (head < greatest_head_);
    if (head != least_head_ && head != greatest_head_ && (solid_ || !inside))
      return inside;
  }
  if (cell.type() == btree::kOverflowType) [[unlikely]] {
    const absl::StatusOr<Value> value = leaf.Resolve(cell);
    status.Update(value.status());
    return value.ok() && set_->Contains(*value);
  }
  return set_->Contains(cell);
}

bool ColumnFilter::LoadsAndPasses(btree::LeafReader& leaf, size_t row,
                                  absl::Status& status) {
  const absl::StatusOr<Value> cell = leaf.Cell(column_, row);
  status.Update(cell.status());
  return cell.ok() && Accepts(*cell, leaf, status);
}

bool ColumnFilter::MayPassAny(const btree::LeafReader& leaf) const {
  return accepts_null_ || leaf.MayHave(column_, [this](btree::Bounds bounds) {
    return set_->MayOverlap(bounds.low, bounds.high);
  });
}

bool ColumnFilter::Narrow(btree::LeafReader& leaf, RowMask& mask,
                          absl::Status& status) {
  if (leaf.AtHand(column_).is_absent()) {
    if (!MayPassAny(leaf)) return false;
    if (mask.Count() == 1)
      return mask.KeepIf(
          [&](size_t row) { return LoadsAndPasses(leaf, row, status); });
  }
  const absl::StatusOr<const ColumnView*> loaded = leaf.Column(column_);
  if (!loaded.ok()) {
    status.Update(loaded.status());
    return false;
  }
  const ColumnView& column = **loaded;
  if (!column.is_dictionary()) return NarrowNumbers(column, mask);
  return only_bytes_ != nullptr ? NarrowToEntry(column, mask)
                                : NarrowDictionary(column, leaf, mask, status);
}

bool ColumnFilter::RulesOut(const btree::LeafReader& leaf) {
  const ColumnView& column = leaf.AtHand(column_);
  if (column.is_absent()) return !MayPassAny(leaf);
  return !column.is_dictionary() && !accepts_null_ &&
         OrdinalsIn(column).empty();
}

// Those that the column's least and greatest value do not rule out.
absl::Span<const Window> ColumnFilter::OrdinalsIn(const ColumnView& column) {
  const auto code = static_cast<size_t>(column.number_code);
  std::vector<Window>& all = ordinals_[code];
  if ((known_codes_ >> code & 1) == 0) {
    set_->Ordinals(column.number_code, all);
    known_codes_ |= 1U << code;
  }
  const auto begin =
      std::ranges::lower_bound(all, column.ordinals.low, {}, &Window::high);
  const auto end = std::ranges::upper_bound(
      begin, all.end(), column.ordinals.high, {}, &Window::low);
  return {std::to_address(begin), static_cast<size_t>(end - begin)};
}

const IntegerSet* ColumnFilter::AsIntegerSet() {
  constexpr size_t kMostBytes = 1 << 20;
  if (!std::exchange(tried_integers_, true)) {
    const std::vector<Window>& all =
        ordinals_[static_cast<size_t>(btree::NumberCode::kInteger)];
    const Window range = {all.front().low, all.back().high};
    const auto is_single = [](Window window) {
      return window.low == window.high;
    };
    if (IntegerSet::Suits(range, all.size(), kMostBytes) &&
        std::ranges::all_of(all, is_single)) {
      integers_.emplace(range);
      for (const Window window : all) integers_->Add(window.low);
    }
  }
  return integers_ ? &*integers_ : nullptr;
}

bool ColumnFilter::NarrowNumbers(const ColumnView& column, RowMask& mask) {
  const absl::Span<const Window> windows = OrdinalsIn(column);
  if (windows.empty() && !accepts_null_) return false;
  if (windows.size() > kMaxPasses) {
    if (column.number_code == btree::NumberCode::kInteger && !accepts_null_ &&
        AsIntegerSet() != nullptr) {
      // Code 0 is NULL, whatever number it would make.
      return integers_->Narrow(column, mask) &&
             (!integers_->Contains(column.base) ||
              mask.KeepIf([&](size_t row) { return column.CodeAt(row) != 0; }));
    }
    return mask.KeepIf([&](size_t row) {
      const uint64_t code = column.CodeAt(row);
      if (code == 0) return accepts_null_;
      const int64_t ordinal = btree::Advance(column.base, code);
      const Window* window =
          std::ranges::lower_bound(windows, ordinal, {}, &Window::high);
      return window != windows.end() && window->low <= ordinal;
    });
  }
  const bitmap::Kernels& kernels = bitmap::BestKernels();
  RowMask hits = mask.Cleared();
  for (Window window : windows) {
    window = window.Intersect(column.ordinals);
    const uint64_t low = btree::Distance(column.base, window.low);
    const uint64_t high = btree::Distance(column.base, window.high);
    if (column.width == 0) {
      hits.SetRange(low - 1, high);
    } else {
      kernels.match_range(column.AllCodes(), low, high, hits.words());
    }
  }
  if (accepts_null_ && column.width != 0) {
    kernels.match_range(column.AllCodes(), 0, 0, hits.words());
  }
  return mask.IntersectWith(hits);
}

bool ColumnFilter::NarrowToEntry(const ColumnView& column,
                                 RowMask& mask) const {
  const std::optional<size_t> entry = column.FindEntry(*only_bytes_);
  if (!entry || column.width == 0) return entry.has_value();
  RowMask hits = mask.Cleared();
  bitmap::BestKernels().match_range(column.AllCodes(), *entry, *entry,
                                    hits.words());
  return mask.IntersectWith(hits);
}

// Whether a binary search for each bound beats testing the rows.
bool ColumnFilter::SuitsSearch(const ColumnView& column,
                               const RowMask& mask) const {
  constexpr size_t kTestsPerSearch = 24;
  const size_t searches = set_->intervals.size();
  return searches <= kMaxPasses && set_->is_intervals() &&
         set_->collation == btree::Collation::kBinary &&
         std::min<size_t>(column.entries, mask.Count()) >
             searches * kTestsPerSearch &&
         column.IsSorted();
}

bool ColumnFilter::NarrowSorted(const ColumnView& column, RowMask& mask) const {
  const auto first_above = [&column](const Cut& cut) {
    const auto is_above = [&](size_t entry) {
      return IsAbove(column.Entry(entry), cut, btree::Collation::kBinary);
    };
    // Most bounds lie outside a leaf.
    if (is_above(0)) return size_t{0};
    size_t low = 0;
    size_t high = column.entries - 1;
    if (!is_above(high)) return high + 1;
    while (high - low > 1) {
      const size_t middle = (low + high) / 2;
      (is_above(middle) ? high : low) = middle;
    }
    return high;
  };
  RowMask hits = mask.Cleared();
  for (const Interval& interval : set_->intervals) {
    const size_t begin = first_above(interval.low);
    const size_t end = first_above(interval.high);
    if (begin == 0 && end == column.entries) return true;
    if (begin < end)
      bitmap::BestKernels().match_range(column.AllCodes(), begin, end - 1,
                                        hits.words());
  }
  return mask.IntersectWith(hits);
}

// Tests each distinct value once, unless fewer rows than that are in question.
bool ColumnFilter::NarrowDictionary(const ColumnView& column,
                                    btree::LeafReader& leaf, RowMask& mask,
                                    absl::Status& status) {
  if (column.entries == 1 || column.width == 0)
    return Accepts(column.Entry(0), leaf, status);
  if (accepts_texts_ && column.HasOnly(btree::Type::kText)) return true;
  if (SuitsSearch(column, mask)) return NarrowSorted(column, mask);
  const auto row_by_row = [&] {
    return mask.KeepIf(
        [&](size_t row) { return Accepts(column.At(row), leaf, status); });
  };
  if (mask.Count() <= column.entries) return row_by_row();
  RowMask accepted(column.entries);

  for (uint16_t entry = 0; entry < column.entries; ++entry) {
    const Value value = column.Entry(entry);
    // Only the rows in question are worth reading a page for.
    if (value.type() == btree::kOverflowType) [[unlikely]] {
      return row_by_row();
    }
    const bool passes = Accepts(value, leaf, status);
    accepted.words()[entry / bitmap::kWordBits] |= uint64_t{passes}
                                                   << entry % bitmap::kWordBits;
  }
  const size_t count = accepted.Count();
  if (count == 0 || count == column.entries) return count > 0;
  RowMask hits = mask.Cleared();
  const bitmap::Kernels& kernels = bitmap::BestKernels();
  if (std::array<uint16_t, kMaxPasses> codes; count <= codes.size() / 2) {
    for (const uint16_t code :
         absl::MakeSpan(codes.data(), accepted.Rows(codes.data())))
      kernels.match_range(column.AllCodes(), code, code, hits.words());
  } else {
    kernels.match_members(column.AllCodes(), 0, accepted.words(),
                          column.entries, hits.words());
  }
  return mask.IntersectWith(hits);
}

}  // namespace firecrest::planner
