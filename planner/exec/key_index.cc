#include "planner/exec/key_index.h"

#include <utility>

namespace firecrest::planner::exec {

KeyIndex::KeyIndex(std::vector<btree::Collation> collations,
                   std::optional<bitmap::Window> range)
    : bytes_(std::move(collations)), range_(range) {
  if (range) firsts_.resize(btree::Distance(range->low, range->high) + 2);
}

bool KeyIndex::SuitsArray(bitmap::Window range, size_t rows,
                          size_t budget_bytes) {
  // Clearing so many places takes about as long as hashing a key and probing
  // for it.
  constexpr size_t kPlacesPerRow = 256;
  constexpr size_t kFreePlaces = 1 << 14;
  const size_t room =
      std::max(budget_bytes / 2, rows * kBytesPerRow) / sizeof(uint32_t);
  return !range.empty() &&
         btree::Distance(range.low, range.high) <
             kFreePlaces + std::min(rows * kPlacesPerRow, room);
}

void KeyIndex::Add(Vectors keys, size_t count) {
  next_.resize(next_.size() + count);
  uint32_t* const places = &next_[next_.size() - count];
  const Rows rows = WithoutNulls(keys, Rows(count), valid_.data());
  if (range_)
    return rows.ForEach(
        [&](size_t row) { places[row] = PlaceOf(keys[0]->bits[row]) + 1; });
  numbers_.ForgetSequence();
  rows.ForEach([&](size_t row) { numbers_.Add(bytes_.Of(keys, row)); });
  const uint32_t* number = numbers_.Sequence().data();
  rows.ForEach([&](size_t row) { places[row] = *number++ + 1; });
}

void KeyIndex::Seal() {
  if (!range_) firsts_.resize(numbers_.size());
  for (auto row = static_cast<uint32_t>(next_.size()); --row > 0;) {
    if (next_[row] == 0) continue;
    next_[row] = std::exchange(firsts_[next_[row] - 1], row);
    unique_ &= next_[row] == 0;
  }
}

uint32_t KeyIndex::FindOne(Vectors keys, size_t row) {
  if (!range_) {
    const std::optional<uint32_t> number = numbers_.Find(bytes_.Of(keys, row));
    return number ? firsts_[*number] : 0;
  }
  const btree::Value value = keys[0]->Value(row);
  const std::optional<int64_t> key =
      value.is_number() ? btree::ExactInteger(value) : std::nullopt;
  return key ? firsts_[PlaceOf(*key)] : 0;
}

void KeyIndex::Find(Vectors keys, Rows rows, uint32_t* firsts) {
  const Kinds kinds = keys.size() == 1 ? keys[0]->kinds : ~0U;
  if (range_ && (kinds & ~kNulls) == kIntegers) {
    rows.ForEach([firsts, bits = keys[0]->bits.data(), low = range_->low,
                  array = firsts_.data(),
                  last = uint64_t{firsts_.size() - 1}](size_t row) {
      firsts[row] = array[std::min(btree::Distance(low, bits[row]), last)];
    });
    if (kinds != kIntegers)
      rows.ForEach([&](size_t row) {
        firsts[row] = (*keys[0])[row].is_null() ? 0 : firsts[row];
      });
  } else if ((kinds & ~kNulls) == kTexts && keys[0]->strings->deduplicates()) {
    rows.ForEach([&, known = by_text_.For(*keys[0]->strings)](size_t row) {
      const Cell cell = (*keys[0])[row];
      if (!cell.is_null() && known[cell.bits] == 0)
        known[cell.bits] = FindOne(keys, row) + 1;
      firsts[row] = cell.is_null() ? 0 : known[cell.bits] - 1;
    });
  } else {
    rows.ForEach([&](size_t row) { firsts[row] = FindOne(keys, row); });
  }
}

}  // namespace firecrest::planner::exec
