#include "btree/rows/column_data.h"

#include <xxhash.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "absl/numeric/int128.h"

namespace firecrest::btree {
namespace {

using Ordinals = std::array<int64_t, kMaxLeafRows>;

// The ordinals' range; empty unless `code` has an ordinal for each value.
bitmap::Window FindOrdinals(absl::Span<const Value> values, NumberCode code,
                            Ordinals& ordinals) {
  bitmap::Window range{bitmap::kMaxRowid, bitmap::kMinRowid};
  for (size_t row = 0; row < values.size(); ++row) {
    if (values[row].is_null()) continue;
    const std::optional<int64_t> ordinal = OrdinalOf(code, values[row]);
    if (!ordinal) return bitmap::Window::Empty();
    ordinals[row] = *ordinal;
    range = {std::min(range.low, *ordinal), std::max(range.high, *ordinal)};
  }
  return range;
}

// Null unless `code` suits the values.
ColumnPtr BuildNumbers(absl::Span<const Value> values, NumberCode code) {
  Ordinals ordinals;
  const bitmap::Window range = FindOrdinals(values, code, ordinals);
  if (range.empty() || CodesNeeded(range) == 0) return nullptr;
  const int64_t base = Advance(range.low, ~uint64_t{0});
  const auto code_at = [&](size_t row) {
    return values[row].is_null() ? 0 : Distance(base, ordinals[row]);
  };
  size_t in_sequence = 0;
  while (in_sequence < values.size() && code_at(in_sequence) == in_sequence + 1)
    ++in_sequence;

  auto column = std::make_shared<ColumnData>(
      ColumnView{.base = base,
                 .ordinals = range,
                 .rows = static_cast<uint16_t>(values.size()),
                 .width = in_sequence == values.size()
                              ? uint8_t{0}
                              : WidthFor(CodesNeeded(range)),
                 .number_code = code},
      0);
  if (column->view.width == 0) return column;
  WithCodeType(column->view.width, [&]<typename Code>(Code) {
    char* const codes = column->codes();
    for (size_t row = 0; row < values.size(); ++row)
      Store(codes + row * sizeof(Code), static_cast<Code>(code_at(row)));
  });
  return column;
}

// Numbers the distinct values of a column in the order in which they come.
class Distinct {
 public:
  uint16_t NumberOf(Value value) {
    const int64_t bits = value.has_bytes() ? 0 : value.integer();
    size_t slot = value.has_bytes()
                      ? XXH3_64bits(value.bytes().data(), value.bytes().size())
                      : XXH3_64bits(&bits, sizeof bits);
    for (; slots_[slot %= slots_.size()] != 0; ++slot) {
      if (values_[slots_[slot] - 1] == value) return slots_[slot] - 1;
    }
    values_.push_back(value);
    heap_bytes_ += EntrySize(value);
    return (slots_[slot] = static_cast<uint16_t>(values_.size())) - 1;
  }

  const std::vector<Value>& values() const { return values_; }
  size_t heap_bytes() const { return heap_bytes_; }

 private:
  std::array<uint16_t, 4 * kMaxLeafRows> slots_{};  // A number plus one.
  std::vector<Value> values_;
  size_t heap_bytes_ = 0;
};

// In a sorted dictionary a filter finds a range of values by two searches. That
// is for short texts such as dates. Where hardly any value repeats, the order
// of the rows is kept, in which the codes pack best.
bool IsWorthSorting(const Distinct& distinct, size_t rows) {
  constexpr size_t kFewestEntries = 32;
  constexpr size_t kMostBytesEach = 28;
  const auto is_text_or_null = [](Value value) {
    return value.type() == Type::kText || value.is_null();
  };
  const size_t entries = distinct.values().size();
  return entries >= kFewestEntries && entries < rows - rows / 10 &&
         distinct.heap_bytes() <= entries * kMostBytesEach &&
         std::ranges::all_of(distinct.values(), is_text_or_null);
}

// Gives the entries, which are texts or NULL, in order, and renumbers `codes`.
std::vector<Value> SortEntries(const std::vector<Value>& entries,
                               absl::Span<uint16_t> codes) {
  struct Item {
    absl::uint128 head;
    uint16_t code;
  };
  std::vector<Item> items;
  for (const Value entry : entries) {
    const absl::string_view bytes = entry.is_null() ? "" : entry.bytes();
    items.push_back(
        {absl::MakeUint128(HeadOf(bytes, 0), HeadOf(bytes, sizeof(uint64_t))),
         static_cast<uint16_t>(items.size())});
  }
  std::ranges::sort(items, [&entries](const Item& a, const Item& b) {
    return a.head != b.head ? a.head < b.head
                            : Compare(entries[a.code], entries[b.code],
                                      Collation::kBinary) < 0;
  });
  std::vector<Value> sorted;
  std::array<uint16_t, kMaxLeafRows> renumbered;
  for (const Item& item : items) {
    renumbered[item.code] = static_cast<uint16_t>(sorted.size());
    sorted.push_back(entries[item.code]);
  }
  for (uint16_t& code : codes) code = renumbered[code];
  return sorted;
}

ColumnPtr BuildDictionary(absl::Span<const Value> values) {
  Distinct distinct;
  std::array<uint16_t, kMaxLeafRows> codes;
  for (size_t row = 0; row < values.size(); ++row) {
    const bool repeats = row > 0 && values[row] == values[row - 1];
    codes[row] = repeats ? codes[row - 1] : distinct.NumberOf(values[row]);
  }
  const std::vector<Value> sorted =
      IsWorthSorting(distinct, values.size())
          ? SortEntries(distinct.values(), {codes.data(), values.size()})
          : std::vector<Value>();
  const size_t entries = distinct.values().size();
  auto column = std::make_shared<ColumnData>(
      ColumnView{.entries = static_cast<uint16_t>(entries),
                 .rows = static_cast<uint16_t>(values.size()),
                 .width = entries == 1 ? uint8_t{0} : WidthFor(entries - 1)},
      distinct.heap_bytes());
  const size_t width = column->view.width;
  // Each code is stored whole, and partly overwritten by the next.
  for (size_t row = 0; row < values.size(); ++row)
    Store(column->codes() + row * width, codes[row]);
  column->WriteEntries(0, sorted.empty() ? distinct.values() : sorted);
  return column;
}

}  // namespace

ColumnData::ColumnData(const ColumnView& layout, size_t heap_bytes)
    : view(layout),
      bytes(size_t{layout.rows} * layout.width +
            sizeof(EntryEnd) * layout.entries + heap_bytes + kSlack),
      memory(std::make_unique_for_overwrite<char[]>(bytes)) {
  view.sorted = &sorted;
  view.codes = codes();
  view.ends = ends();
  view.heap = heap();
}

void ColumnData::WriteEntries(size_t first, absl::Span<const Value> entries) {
  char* const start = heap();
  char* end = ends() + first * sizeof(EntryEnd);
  char* next = start + view.EntryStart(first);
  for (const Value value : entries) {
    Store(next++, value.type());
    if (value.has_bytes()) {
      next = std::ranges::copy(value.bytes(), next).out;
    } else if (value.is_number()) {
      Store(std::exchange(next, next + sizeof(int64_t)), value.integer());
    }
    Store(end, static_cast<EntryEnd>(next - start));
    end += sizeof(EntryEnd);
  }
}

ColumnPtr BuildColumn(absl::Span<const Value> values) {
  const bool constant =
      values.size() > 1 && std::ranges::all_of(values, [&](Value value) {
        return value == values[0];
      });
  for (const NumberCode code : kNumberCodesByWidth) {
    if (ColumnPtr numbers = constant ? nullptr : BuildNumbers(values, code))
      return numbers;
  }
  return BuildDictionary(values);
}

}  // namespace firecrest::btree
