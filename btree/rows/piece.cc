#include "btree/rows/piece.h"

#include <algorithm>

#include "btree/rows/stored_cell.h"
#include "btree/rows/stored_column.h"

namespace firecrest::btree {
namespace {

static_assert(ColumnPage(kMaxPage, 0) + kMaxBlocks < ColumnPage(0, 1));

// Enough for a date with its hour and minute.
constexpr size_t kBoundBytes = 16;

std::optional<Bounds> ExtremesOf(const ColumnView& column) {
  if (!column.is_dictionary())
    return Bounds{NumberAt(column.number_code, column.ordinals.low),
                  NumberAt(column.number_code, column.ordinals.high)};
  std::optional<Bounds> extremes;
  for (size_t entry = 0; entry < column.entries; ++entry) {
    const Value value = column.Entry(entry);
    if (value.type() == kOverflowType) return std::nullopt;
    if (value.is_null()) continue;
    if (!extremes) extremes = {value, value};
    if (Compare(value, extremes->low, Collation::kBinary) < 0)
      extremes->low = value;
    if (Compare(value, extremes->high, Collation::kBinary) > 0)
      extremes->high = value;
  }
  return extremes;
}

bool IsLong(Value value) {
  return value.has_bytes() && value.bytes().size() > kBoundBytes;
}

}  // namespace

void Piece::SetHas(int column, bool has) {
  if (Has(column) == has) return;
  present.resize(std::max<size_t>(present.size(), column / 8 + 1));
  char& bits = present[column / 8];
  bits = static_cast<char>(bits ^ 1 << column % 8);
}

std::optional<Bounds> Piece::BoundsOf(int column) const {
  if (column >= kBoundedColumns) return std::nullopt;
  Reader all(bounds);
  for (int i = 0; i < column; ++i) all.String();
  Reader in(all.String());
  const Bounds found = {TakeCell(in), TakeCell(in)};
  const bool known = in.ok() && found.low.type() != kOverflowType &&
                     found.high.type() != kOverflowType;
  return known ? std::optional(found) : std::nullopt;
}

void PutBounds(const ColumnView& column, std::string& out) {
  const std::optional<Bounds> extremes = ExtremesOf(column);
  if (!extremes) return;
  auto [low, high] = *extremes;
  if (IsLong(low)) low = Value(low.type(), low.bytes().substr(0, kBoundBytes));
  std::string above;
  if (IsLong(high)) {
    above = std::string(high.bytes().substr(0, kBoundBytes));
    if (above.back() == '\xFF') return;
    above.back() = static_cast<char>(above.back() + 1);
    high = Value(high.type(), above);
  }
  PutCell(low, out);
  PutCell(high, out);
}

}  // namespace firecrest::btree
