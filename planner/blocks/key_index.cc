#include "planner/blocks/key_index.h"

#include <utility>

namespace firecrest::planner {

KeyIndex::KeyIndex(std::vector<btree::Collation> collations,
                   std::optional<bitmap::Window> range, Strings& strings)
    : bytes_(std::move(collations), strings), strings_(strings), range_(range) {
  if (range) firsts_.resize(btree::Distance(range->low, range->high) + 2);
}

bool KeyIndex::SuitsArray(bitmap::Window range, size_t rows,
                          size_t budget_bytes) {
  // Clearing so many places takes about as long as hashing a key and probing
  // for it.
  constexpr size_t kPlacesPerRow = 256;
  constexpr size_t kFreePlaces = 1 << 14;
  return !range.empty() &&
         btree::Distance(range.low, range.high) <
             kFreePlaces + std::min(rows * kPlacesPerRow,
                                    budget_bytes / 2 / sizeof(uint32_t));
}

void KeyIndex::Add(Vectors keys, size_t count) {
  const auto first = static_cast<uint32_t>(next_.size());
  next_.resize(first + count);
  WithoutNulls(keys, Rows(count), valid_.data()).ForEach([&](size_t row) {
    const uint32_t number = range_ ? 0 : numbers_.Number(bytes_.Of(keys, row));
    if (!range_ && number == firsts_.size()) firsts_.push_back(0);
    uint32_t& chain = range_ ? InArray(keys[0]->bits[row]) : firsts_[number];
    unique_ &= chain == 0;
    next_[first + row] = std::exchange(chain, first + row);
  });
}

uint32_t KeyIndex::FindOne(Vectors keys, size_t row) {
  if (!range_) {
    const std::optional<uint32_t> number = numbers_.Find(bytes_.Of(keys, row));
    return number ? firsts_[*number] : 0;
  }
  const btree::Value value = strings_.ValueOf((*keys[0])[row]);
  const std::optional<int64_t> key =
      value.is_number() ? btree::ExactInteger(value) : std::nullopt;
  return key ? InArray(*key) : 0;
}

void KeyIndex::Find(Vectors keys, Rows rows, uint32_t* firsts) {
  const Kinds kinds = keys.size() == 1 ? keys[0]->kinds : ~0U;
  if (range_ && kinds == kIntegers) {
    rows.ForEach([firsts, bits = keys[0]->bits.data(), low = range_->low,
                  array = firsts_.data(),
                  last = uint64_t{firsts_.size() - 1}](size_t row) {
      firsts[row] = array[std::min(btree::Distance(low, bits[row]), last)];
    });
  } else if ((kinds & ~kNulls) == kTexts) {
    rows.ForEach([&, known = by_text_.For(strings_)](size_t row) {
      const Cell cell = (*keys[0])[row];
      if (!cell.is_null() && known[cell.bits] == 0)
        known[cell.bits] = FindOne(keys, row) + 1;
      firsts[row] = cell.is_null() ? 0 : known[cell.bits] - 1;
    });
  } else {
    rows.ForEach([&](size_t row) { firsts[row] = FindOne(keys, row); });
  }
}

}  // namespace firecrest::planner
