#include "planner/exec/group_table.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace firecrest::planner::exec {
namespace {

constexpr int kMostArrayBits = 26;

}  // namespace

GroupTable::GroupTable(const std::vector<btree::Collation>& collations,
                       Context& context)
    : context_(context),
      lease_(context.pool()),
      table_(collations),
      axes_(collations.size()) {}

bool GroupTable::Fits(size_t bytes_elsewhere, size_t times) {
  return lease_.Hold(times * (table_.MemoryBytes() +
                              ascending_.capacity() * sizeof(int64_t) +
                              bytes_elsewhere)) ||
         size() == 0;
}

void GroupTable::CloseIfFull(size_t bytes_elsewhere) {
  closed_ |= !Fits(bytes_elsewhere, 1);
}

void GroupTable::Clear() {
  table_.Clear();
  ascending_ = btree::WorkVector<int64_t>();
  array_.clear();
  axes_.assign(axes_.size(), Axis());
  closed_ = false;
  rows_ = next_try_ = 0;
}

GroupTable::Assigned GroupTable::Assign(Vectors keys, Rows rows) {
  const bool ascends = GoesOnAscending(keys, rows);
  if (!ascends) HashAscending();
  const Rows fresh =
      ascends ? NumberAscending(*keys[0], rows)
              : Number(table_.NumberStrings(keys, rows, !closed_), rows);
  if (!closed_) return {rows, fresh, Rows()};
  const uint32_t* const groups = groups_.data();
  return {rows.Where(missing_.data(),
                     [=](size_t row) { return groups[row] != kNoGroup; }),
          Rows(), rows.Where(unseen_.data(), [=](size_t row) {
            return groups[row] == kNoGroup;
          })};
}

bool GroupTable::GoesOnAscending(Vectors keys, Rows rows) const {
  if (table_.size() > 0 || keys.size() != 1 || keys[0]->kinds != kIntegers)
    return false;
  int64_t last = ascending_.empty() ? INT64_MIN : ascending_.back();
  bool ascends = true;
  rows.ForEach([&, bits = keys[0]->bits.data()](size_t row) {
    ascends &= std::exchange(last, bits[row]) <= bits[row];
  });
  return ascends;
}

Rows GroupTable::NumberAscending(const Vector& key, Rows rows) {
  const int64_t* const bits = key.bits.data();
  uint32_t* const groups = groups_.data();
  auto group = static_cast<uint32_t>(ascending_.size() - 1);
  int64_t last = ascending_.empty() && !rows.empty() ? ~bits[rows[0]]
                 : ascending_.empty()                ? 0
                                                     : ascending_.back();
  if (closed_) {
    rows.ForEach([=](size_t row) {
      groups[row] = bits[row] == last ? group : kNoGroup;
    });
    return Rows();
  }
  const Rows fresh = rows.Where(fresh_.data(), [&](size_t row) {
    const bool is_new = std::exchange(last, bits[row]) != bits[row];
    groups[row] = group += is_new ? 1 : 0;
    return is_new;
  });
  fresh.ForEach([&](size_t row) { ascending_.push_back(bits[row]); });
  return fresh;
}

// The keys get the same numbers in the table.
void GroupTable::HashAscending() {
  if (ascending_.empty()) return;
  Vector key;
  const btree::WorkVector<int64_t> keys = std::exchange(ascending_, {});
  for (size_t done = 0; done < keys.size(); done += kChunkRows) {
    const Rows rows(std::min(kChunkRows, keys.size() - done));
    key.SetAll(rows, btree::Type::kInteger);
    std::copy_n(&keys[done], rows.size(), key.bits.data());
    table_.Look({&key}, rows, /*adds=*/true, groups_.data());
  }
}

Rows GroupTable::Number(Vectors keys, Rows rows) {
  rows_ += rows.size();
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
bool GroupTable::Place(Vectors keys, Rows rows) {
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

// An axis that must grow at least doubles, so this is rare.
bool GroupTable::WidenAxis(const Vector& key, Rows rows, Axis& axis) {
  axis.kind = (axis.kind | key.kinds) & ~kNulls;
  if (axis.kind != 0 && axis.kind != kIntegers && axis.kind != kTexts)
    return false;

  const bitmap::Window old =
      axis.bits == 0
          ? bitmap::Window{bitmap::kMaxRowid, bitmap::kMinRowid}
          : bitmap::Window{
                axis.low,
                btree::Advance(axis.low, (uint64_t{1} << axis.bits) - 2)};
  bitmap::Window range = old;
  WithoutNulls({&key}, rows, missing_.data())
      .ForEach([&, bits = key.bits.data()](size_t row) {
        range = {std::min(range.low, bits[row]),
                 std::max(range.high, bits[row])};
      });
  if (range == old) return true;
  const uint64_t span = btree::Distance(range.low, range.high);
  if (span >> kMostArrayBits != 0) return false;
  axis.bits = static_cast<int>(std::bit_width(span + 1));
  // The spare room goes to the side that grew.
  const bool downward =
      !old.empty() && range.high == old.high && axis.kind == kIntegers;
  axis.low = downward
                 ? btree::Advance(range.high, 2 - (uint64_t{1} << axis.bits))
                 : range.low;
  return true;
}

// Makes a new array, with room for the old keys and for these.
bool GroupTable::Widen(Vectors keys, Rows rows) {
  int total = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (!WidenAxis(*keys[i], rows, axes_[i])) return false;
    total += axes_[i].bits;
  }
  // Clearing so many places takes as long as hashing a row.
  constexpr size_t kPlacesPerRow = 64;
  const size_t most =
      std::min(rows_ * kPlacesPerRow,
               context_.workspace().bytes / 2 / sizeof(uint32_t) + kChunkRows);
  if (total > kMostArrayBits || size_t{1} << total > most) return false;
  array_.assign(size_t{1} << total, 0);
  return true;
}

Rows GroupTable::LookThroughArray(Vectors keys, Rows rows) {
  const uint32_t* const places = places_.data();
  uint32_t* const groups = groups_.data();
  uint32_t* const array = array_.data();
  uint32_t all = 0;
  rows.ForEach(
      [&](size_t row) { all |= groups[row] = array[places[row]] - 1; });
  if (all != kNoGroup) return Rows();

  const Rows missing = rows.Where(
      missing_.data(), [=](size_t row) { return groups[row] == kNoGroup; });
  const Rows unseen = missing.Where(unseen_.data(), [=](size_t row) {
    return std::exchange(array[places[row]], 1) == 0;
  });
  const Rows fresh = Look(keys, unseen);
  unseen.ForEach([=](size_t row) { array[places[row]] = groups[row] + 1; });
  missing.ForEach([=](size_t row) { groups[row] = array[places[row]] - 1; });
  return fresh;
}

Rows GroupTable::Look(Vectors keys, Rows rows) {
  size_t known = size();
  table_.Look(keys, rows, !closed_, groups_.data());
  if (known == size()) return Rows();
  return rows.Where(fresh_.data(), [&](size_t row) {
    const bool is_new = groups_[row] == known;
    known += is_new ? 1 : 0;
    return is_new;
  });
}

}  // namespace firecrest::planner::exec
