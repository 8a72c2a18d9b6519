#include "planner/run/integer_set.h"

#include <algorithm>

namespace firecrest::planner {
namespace {

constexpr uint64_t kKernelLimit = uint64_t{1} << 30;

}  // namespace

bool IntegerSet::Suits(bitmap::Window range, size_t count,
                       size_t budget_bytes) {
  // Clearing so many bits takes about as long as adding a member to a table.
  constexpr uint64_t kBitsPerMember = 4096;
  constexpr uint64_t kFreeBits = 1 << 18;
  return !range.empty() &&
         btree::Distance(range.low, range.high) <
             std::min({kKernelLimit, kFreeBits + count * kBitsPerMember,
                       std::max<uint64_t>(budget_bytes * 8, kFreeBits)});
}

std::vector<int64_t> IntegerSet::Members() const {
  std::vector<int64_t> members(Count());
  bitmap::BestKernels().positions(words_.data(), words_.size(), range_.low,
                                  members.data());
  return members;
}

bool IntegerSet::Narrow(const btree::ColumnView& column, RowMask& mask) const {
  // The kernel tests so many rows in the time of one singly.
  constexpr size_t kRowsPerTest = 4;
  if (column.ordinals.Intersect(range_).empty()) return false;
  if (column.width == 0 ||
      btree::Distance(column.base, column.ordinals.high) >= kKernelLimit ||
      mask.Count() * kRowsPerTest < column.rows) {
    return mask.KeepIf([&](size_t row) {
      return Contains(btree::Advance(column.base, column.CodeAt(row)));
    });
  }
  RowMask hits = mask.Cleared();
  bitmap::BestKernels().match_members(
      column.AllCodes(),
      static_cast<int32_t>(btree::Distance(range_.low, column.base)),
      words_.data(), static_cast<uint32_t>(size_), hits.words());
  return mask.IntersectWith(hits);
}

}  // namespace firecrest::planner
