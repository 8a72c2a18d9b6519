#include "planner/exec/key_index.h"

#include <numeric>
#include <utility>

#include "btree/status.h"

namespace firecrest::planner::exec {

Progression::Progression(int64_t low, uint64_t stride)
    : low_(low), stride_(stride) {
  if (stride == 0) return;
  shift_ = std::countr_zero(stride);
  last_place_ = UINT64_MAX / stride;
  // Each of Newton's steps doubles the bits that are right.
  const uint64_t odd = stride >> shift_;
  while (odd * inverse_ != 1) inverse_ *= 2 - odd * inverse_;
}

void Progression::Include(int64_t number) {
  if (PlaceOf(number) > last_place_)
    *this = Progression(low_, std::gcd(stride_, btree::Distance(low_, number)));
}

KeyIndex::KeyIndex(const std::vector<btree::Collation>& collations,
                   std::optional<Array> array, size_t rows)
    : table_(collations), array_(array), rows_(rows) {
  next_.reserve(rows + 1);
  if (array) firsts_.resize(array->last + 2);
}

absl::StatusOr<std::optional<KeyIndex::Array>> KeyIndex::ArrayFor(
    RowStore& store, const Expression& key, size_t budget_bytes) {
  // Clearing so many places takes about as long as hashing a key and probing
  // for it.
  constexpr size_t kPlacesPerRow = 256;
  constexpr size_t kFreePlaces = 1 << 14;
  FC_ASSIGN_OR_RETURN(const std::optional<bitmap::Window> range,
                      store.IntegerRange(key));
  if (!range || range->empty()) return std::nullopt;
  const size_t rows = store.size();
  const bool is_dense =
      btree::Distance(range->low, range->high) < kFreePlaces + 2 * rows;
  Progression keys(range->low, is_dense ? 1 : 0);
  if (!is_dense) {
    FC_RETURN_IF_ERROR(
        store.ForEachValue(key, [&keys](const Vector& values, Rows some) {
          if (keys.stride() != 1)
            some.ForEach([&](size_t row) { keys.Include(values.bits[row]); });
        }));
  }
  const size_t room =
      std::max(budget_bytes / 2, rows * kBytesPerRow) / sizeof(uint32_t);
  const uint64_t last = keys.PlaceOf(range->high);
  if (last >= kFreePlaces + std::min(rows * kPlacesPerRow, room))
    return std::nullopt;
  return Array{keys, last};
}

void KeyIndex::Add(Vectors keys, size_t count) {
  next_.resize(next_.size() + count);
  uint32_t* const places = &next_[next_.size() - count];
  const Rows rows = WithoutNulls(keys, Rows(count), valid_.data());
  if (array_)
    return rows.ForEach(
        [&](size_t row) { places[row] = PlaceOf(keys[0]->bits[row]) + 1; });
  // Where few keys have repeated so far, the rest will fill a table that is
  // made for all rows at once.
  const size_t first = next_.size() - count;
  if (!first_staged_ && first > kChunkRows && table_.hashes() &&
      table_.size() > first / 2) {
    first_staged_ = first;
    table_.StartStaging(rows_ + 1 - first);
  }
  const Vectors numbered = table_.NumberStrings(keys, rows, /*adds=*/true);
  if (first_staged_) {
    table_.Stage(numbered, rows, places);
  } else {
    table_.Look(numbered, rows, /*adds=*/true, places);
  }
  rows.ForEach([places](size_t row) { ++places[row]; });
}

absl::Status KeyIndex::Seal(const btree::Workspace& workspace) {
  if (first_staged_) {
    FC_RETURN_IF_ERROR(table_.HashStaged(workspace));
    for (uint32_t& place : absl::MakeSpan(next_).subspan(*first_staged_)) {
      if (place != 0) place = table_.NumberOfStaged(place - 1) + 1;
    }
    table_.EndStaging();
  }
  if (!array_) firsts_.resize(table_.size() + 1);
  for (auto row = static_cast<uint32_t>(next_.size()); --row > 0;) {
    if (next_[row] == 0) continue;
    next_[row] = std::exchange(firsts_[next_[row] - 1], row);
    unique_ &= next_[row] == 0;
  }
  return absl::OkStatus();
}

void KeyIndex::FindInArray(const Vector& key, Rows rows,
                           uint32_t* firsts) const {
  rows.ForEach([firsts, bits = key.bits.data(), keys = array_->keys,
                array = firsts_.data(),
                last = uint64_t{firsts_.size() - 1}](size_t row) {
    firsts[row] = array[std::min(keys.PlaceOf(bits[row]), last)];
  });
  if (key.kinds == kIntegers) return;
  rows.ForEach([&](size_t row) {
    const Cell cell = key[row];
    if (cell.type == btree::Type::kInteger) return;
    const std::optional<int64_t> whole = cell.type == btree::Type::kReal
                                             ? btree::ExactInteger(cell.value())
                                             : std::nullopt;
    firsts[row] = whole ? firsts_[PlaceOf(*whole)] : 0;
  });
}

void KeyIndex::Find(Vectors keys, Rows rows, KeyTable& finder,
                    uint32_t* firsts) const {
  if (array_) return FindInArray(*keys[0], rows, firsts);
  finder.Look(finder.NumberStrings(keys, rows, /*adds=*/false), rows,
              /*adds=*/false, firsts);
  rows.ForEach(
      [firsts, array = firsts_.data(), last = firsts_.size() - 1](size_t row) {
        firsts[row] = array[std::min<size_t>(firsts[row], last)];
      });
}

void IndexSize::Add(const Vector* key, Rows rows) {
  rows_ += rows.size();
  has_only_integers_ &= key != nullptr && key->IsOnly(kIntegers | kNulls);
  if (key == nullptr || !has_only_integers_) return;
  rows.ForEach([&](size_t row) {
    if (key->types[row] == btree::Type::kNull) return;
    least_ = std::min(least_, key->bits[row]);
    greatest_ = std::max(greatest_, key->bits[row]);
  });
}

size_t IndexSize::bytes() const {
  const size_t hashed = rows_ * KeyIndex::kBytesPerRow;
  if (!has_only_integers_ || least_ > greatest_) return hashed;
  // The chains grow by doubling.
  const size_t places =
      std::min<uint64_t>(btree::Distance(least_, greatest_), hashed);
  return std::min(hashed, (places + 2 * rows_) * sizeof(uint32_t));
}

}  // namespace firecrest::planner::exec
