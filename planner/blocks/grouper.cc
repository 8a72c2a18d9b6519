#include "planner/blocks/grouper.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace firecrest::planner {

Grouper::Grouper(std::vector<btree::Collation> collations,
                 HashTable::Aggregate aggregate, Context& context)
    : context_(context),
      bytes_(std::move(collations), context.strings()),
      table_(context.workspace(), std::move(aggregate)),
      axes_(bytes_.parts()) {}

absl::Status Grouper::Spill() {
  array_.clear();
  return table_.Spill();
}

Rows Grouper::Assign(Vectors keys, Rows rows) {
  rows_ += rows.size();
  if (std::exchange(generation_, context_.strings().generation()) !=
      context_.strings().generation())
    array_.clear();
  if (!array_.empty() && Place(keys, rows)) return LookThroughArray(keys, rows);
  if (rows_ < next_try_) return Look(keys, rows);
  if (Widen(keys, rows) && Place(keys, rows))
    return LookThroughArray(keys, rows);
  array_.clear();
  axes_.assign(keys.size(), Axis());
  next_try_ = 2 * rows_;
  return Look(keys, rows);
}

// False if a key lies outside the array.
bool Grouper::Place(Vectors keys, Rows rows) {
  uint32_t* const __restrict places = places_.data();
  for (size_t i = 0; i < keys.size(); ++i) {
    const Axis axis = axes_[i];
    if (!keys[i]->IsOnly(axis.kind | kNulls)) return false;
    const int64_t* const __restrict bits = keys[i]->bits.data();
    const uint32_t earlier = i == 0 ? 0 : UINT32_MAX;
    uint64_t beyond = 0;
    const auto add = [&](size_t row, uint64_t valid) {
      const uint64_t distance = btree::Distance(axis.low, bits[row]);
      beyond |= (distance | (distance + 1)) & valid;
      places[row] = (places[row] & earlier) << axis.bits |
                    static_cast<uint32_t>((distance + 1) & valid);
    };
    if ((keys[i]->kinds & kNulls) == 0) {
      rows.ForEach([&](size_t row) { add(row, ~uint64_t{0}); });
    } else {
      rows.ForEach([&, types = keys[i]->types.data()](size_t row) {
        add(row, types[row] == btree::Type::kNull ? 0 : ~uint64_t{0});
      });
    }
    if (beyond >> axis.bits != 0) return false;
  }
  return true;
}

// Makes a new array, with room for the old keys and for these. An axis that
// must grow at least doubles, so this is rare.
bool Grouper::Widen(Vectors keys, Rows rows) {
  constexpr int kMostBits = 26;
  int total = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    Axis& axis = axes_[i];
    const Kinds kind = (axis.kind | keys[i]->kinds) & ~kNulls;
    if (kind != 0 && kind != kIntegers && kind != kTexts) return false;
    const bitmap::Window old =
        axis.bits == 0
            ? bitmap::Window{bitmap::kMaxRowid, bitmap::kMinRowid}
            : bitmap::Window{
                  axis.low,
                  btree::Advance(axis.low, (uint64_t{1} << axis.bits) - 2)};
    bitmap::Window range = old;
    WithoutNulls({keys[i]}, rows, missing_.data())
        .ForEach([&, bits = keys[i]->bits.data()](size_t row) {
          range = {std::min(range.low, bits[row]),
                   std::max(range.high, bits[row])};
        });
    axis.kind = kind;
    if (range != old) {
      const uint64_t span = btree::Distance(range.low, range.high);
      if (span >> kMostBits != 0) return false;
      axis.bits = static_cast<int>(std::bit_width(span + 1));
      // The spare room goes to the side that grew.
      const bool downward =
          !old.empty() && range.high == old.high && kind == kIntegers;
      axis.low =
          downward ? btree::Advance(range.high, 2 - (uint64_t{1} << axis.bits))
                   : range.low;
    }
    total += axis.bits;
  }
  // Clearing so many places takes as long as hashing a row.
  constexpr size_t kPlacesPerRow = 64;
  if (total > kMostBits ||
      size_t{1} << total >
          std::min(
              rows_ * kPlacesPerRow,
              context_.workspace().bytes / 2 / sizeof(uint32_t) + kChunkRows))
    return false;
  array_.assign(size_t{1} << total, 0);
  return true;
}

Rows Grouper::LookThroughArray(Vectors keys, Rows rows) {
  constexpr uint32_t kUnknown = UINT32_MAX;
  const uint32_t* const places = places_.data();
  uint32_t* const groups = groups_.data();
  uint32_t* const array = array_.data();
  uint32_t all = 0;
  rows.ForEach(
      [&](size_t row) { all |= groups[row] = array[places[row]] - 1; });
  if (all != kUnknown) return Rows();
  const Rows missing = rows.Where(
      missing_.data(), [=](size_t row) { return groups[row] == kUnknown; });
  const Rows unseen = missing.Where(unseen_.data(), [=](size_t row) {
    return std::exchange(array[places[row]], 1) == 0;
  });
  const Rows fresh = Look(keys, unseen);
  unseen.ForEach([=](size_t row) { array[places[row]] = groups[row] + 1; });
  missing.ForEach([=](size_t row) { groups[row] = array[places[row]] - 1; });
  return fresh;
}

Rows Grouper::Look(Vectors keys, Rows rows) {
  size_t known = table_.size();
  const uint32_t* number = table_.Number(bytes_.Of(keys, rows)).data();
  return rows.Where(fresh_.data(), [&](size_t row) {
    groups_[row] = *number++;
    const bool is_new = groups_[row] == known;
    known += is_new ? 1 : 0;
    return is_new;
  });
}

}  // namespace firecrest::planner
