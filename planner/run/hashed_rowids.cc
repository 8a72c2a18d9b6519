#include "planner/run/hashed_rowids.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <utility>

#include "btree/key.h"
#include "btree/sort/key_numbers.h"

namespace firecrest::planner {

bool HashedRowids::Fits(int64_t rows, const btree::Workspace& workspace) {
  return rows < kEnd &&
         static_cast<size_t>(rows) * (sizeof(Entry) + sizeof(uint32_t)) <=
             workspace.bytes;
}

uint32_t HashedRowids::Extend(uint32_t hash, btree::Value value,
                              btree::Collation collation, std::string& buffer) {
  constexpr uint64_t kOdd = 0x9E3779B97F4A7C15;
  std::optional<int64_t> number;
  if (value.type() == btree::Type::kInteger) {
    number = value.integer();
  } else if (value.is_number()) {
    number = btree::ExactInteger(value);
  }
  if (!number) {
    buffer.clear();
    btree::AppendKeyPart(value, collation, /*descending=*/false, buffer);
    number = btree::KeyNumbers::HashOf(buffer);
  }
  const uint64_t mixed =
      (static_cast<uint64_t>(*number) + (uint64_t{hash} << 29)) * kOdd;
  return static_cast<uint32_t>((mixed ^ mixed >> 32) * kOdd >> 32);
}

// From the last row to the first, so that each bucket ascends.
void HashedRowids::Seal() {
  const size_t buckets = std::bit_floor(std::max<size_t>(entries_.size(), 2));
  shift_ = 32 - std::countr_zero(buckets);
  firsts_.assign(buckets, kEnd);
  for (auto i = static_cast<uint32_t>(entries_.size()); i-- > 0;)
    entries_[i].next = std::exchange(firsts_[entries_[i].hash >> shift_], i);
}

uint32_t HashedRowids::Take(uint32_t hash, uint32_t start,
                            std::vector<int64_t>& rowids) const {
  constexpr size_t kFewRows = 64;
  for (; start != kEnd && rowids.size() < kFewRows;
       start = entries_[start].next) {
    if (entries_[start].hash == hash) rowids.push_back(entries_[start].rowid);
  }
  return start;
}

}  // namespace firecrest::planner
