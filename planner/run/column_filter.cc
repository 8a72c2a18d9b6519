#include "planner/run/column_filter.h"

#include <algorithm>

#include "absl/container/inlined_vector.h"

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
  accepts_null_ = !set.intervals.empty() &&
                  set.intervals.front().low.value.is_null() &&
                  set.intervals.front().low.side == Cut::Side::kBelow;
  only_bytes_ = set.SinglePoint();
  if (only_bytes_ != nullptr &&
      !(only_bytes_->has_bytes() && btree::IsBinary(set.collation) &&
        only_bytes_->bytes().size() <= btree::kMaxInlineBytes)) {
    only_bytes_ = nullptr;
  }
}

bool ColumnFilter::Accepts(Value cell, btree::RowCursor& cursor,
                           absl::Status& status) const {
  if (only_bytes_ != nullptr) return cell == *only_bytes_;
  if (cell.type() == btree::kOverflowType) [[unlikely]] {
    const absl::StatusOr<Value> value = cursor.Resolve(cell);
    status.Update(value.status());
    return value.ok() && set_->Contains(*value);
  }
  return set_->Contains(cell);
}

bool ColumnFilter::Narrow(btree::RowCursor& cursor, RowMask& mask,
                          absl::Status& status) {
  if (column_ >= cursor.leaf().column_count()) return accepts_null_;
  const ColumnView& column = cursor.leaf().column(column_);
  if (!column.is_dictionary()) return NarrowNumbers(column, mask);
  return only_bytes_ != nullptr
             ? NarrowToEntry(column, mask)
             : NarrowDictionary(column, cursor, mask, status);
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

bool ColumnFilter::NarrowNumbers(const ColumnView& column, RowMask& mask) {
  const absl::Span<const Window> windows = OrdinalsIn(column);
  if (windows.empty() && !accepts_null_) return false;
  if (windows.size() > kMaxPasses) {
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

// Tests each distinct value once, unless fewer rows than that are in question.
bool ColumnFilter::NarrowDictionary(const ColumnView& column,
                                    btree::RowCursor& cursor, RowMask& mask,
                                    absl::Status& status) {
  if (column.entries == 1) return Accepts(column.Entry(0), cursor, status);
  const auto row_by_row = [&] {
    return mask.KeepIf(
        [&](size_t row) { return Accepts(column.At(row), cursor, status); });
  };
  if (mask.Count() <= column.entries) return row_by_row();
  RowMask accepted(column.entries);
  absl::InlinedVector<uint16_t, kMaxPasses + 1> codes;
  for (uint16_t entry = 0; entry < column.entries; ++entry) {
    const Value value = column.Entry(entry);
    // An entry can outlast its row, whose overflow page is then gone.
    if (value.type() == btree::kOverflowType) [[unlikely]] {
      return row_by_row();
    }
    if (!Accepts(value, cursor, status)) continue;
    accepted.Set(entry);
    if (codes.size() <= kMaxPasses) codes.push_back(entry);
  }
  if (codes.size() > kMaxPasses) {
    return mask.KeepIf(
        [&](size_t row) { return accepted.Test(column.CodeAt(row)); });
  }
  RowMask hits = mask.Cleared();
  for (const uint16_t code : codes) {
    bitmap::BestKernels().match_range(column.AllCodes(), code, code,
                                      hits.words());
  }
  return mask.IntersectWith(hits);
}

}  // namespace firecrest::planner
