#include "planner/exec/key_table.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/numeric/int128.h"
#include "btree/sort/key_numbers.h"
#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::planner::exec {
namespace {

constexpr size_t kTypeBits = 4;
constexpr size_t kTypesPerWord = 64 / kTypeBits;

uint64_t MixWord(uint64_t hash, uint64_t word) {
  const absl::uint128 product = absl::uint128(hash ^ word) * 0x9E3779B97F4A7C15;
  return absl::Uint128High64(product) ^ absl::Uint128Low64(product);
}

[[gnu::always_inline]] inline uint32_t HashOfWords(const uint64_t* words,
                                                   size_t count) {
  uint64_t hash = 0;
  for (size_t i = 0; i < count; ++i) hash = MixWord(hash, words[i]);
  return static_cast<uint32_t>(hash >> 32);
}

// A whole real equals an integer.
Cell Canonical(Cell cell) {
  const std::optional<int64_t> whole = cell.type == btree::Type::kReal
                                           ? btree::ExactInteger(cell.value())
                                           : std::nullopt;
  return whole ? Cell::Integer(*whole) : cell.is_null() ? Cell() : cell;
}

}  // namespace

KeyTable::KeyTable(const std::vector<btree::Collation>& collations)
    : strings_(collations.begin(), collations.end()),
      numbered_(collations.size()),
      width_(collations.size() +
             (collations.size() + kTypesPerWord - 1) / kTypesPerWord),
      keys_(std::make_shared<Keys>()) {}

KeyTable KeyTable::Finder() const {
  KeyTable finder((std::vector<btree::Collation>(strings_.size())));
  for (size_t i = 0; i < strings_.size(); ++i)
    finder.strings_[i] = strings_[i].Finder();
  finder.keys_ = keys_;
  return finder;
}

// Vectors grow by doubling, and the slots are between a quarter and a half
// full.
size_t KeyTable::MemoryBytes() const {
  size_t bytes =
      keys_->size * (3 * sizeof(Slot) + width_ * sizeof(uint64_t) * 3 / 2);
  for (const StringNumbers& part : strings_) bytes += part.MemoryBytes();
  return bytes;
}

void KeyTable::Clear() {
  keys_->are_only_texts = true;
  for (StringNumbers& part : strings_) part.Clear();
  std::ranges::fill(keys_->slots, Slot{});
  keys_->words.clear();
  keys_->size = 0;
}

Vectors KeyTable::NumberStrings(Vectors keys, Rows rows, bool adds) {
  for (size_t i = 0; i < keys.size(); ++i)
    numbered_[i] = &strings_[i].Number(*keys[i], rows, adds);
  return numbered_;
}

void KeyTable::Encode(Vectors keys, Rows rows) {
  const size_t width = width_;
  wanted_.assign(rows.size() * width, 0);
  for (size_t i = 0; i < keys.size(); ++i) {
    uint64_t* words = wanted_.data();
    const auto put = [&, i, types = keys.size() + i / kTypesPerWord,
                      shift = i % kTypesPerWord * kTypeBits](Cell cell) {
      words[i] = static_cast<uint64_t>(cell.bits);
      words[types] |= static_cast<uint64_t>(cell.type) << shift;
      words += width;
    };
    const auto cell_at = [types = keys[i]->types.data(),
                          bits = keys[i]->bits.data()](size_t row) {
      return Cell{types[row], bits[row]};
    };
    if ((keys[i]->kinds & (kReals | kNulls)) == 0) {
      rows.ForEach([&](size_t row) { put(cell_at(row)); });
    } else {
      rows.ForEach([&](size_t row) { put(Canonical(cell_at(row))); });
    }
  }
}

// The old slots are in the order of the new ones, so this reads and writes in
// sequence.
void KeyTable::Reserve(size_t keys) {
  constexpr size_t kFewestSlots = 16;
  if (2 * keys < keys_->slots.size()) return;
  btree::WorkVector<Slot> slots(
      std::bit_ceil(std::max(2 * keys + 1, kFewestSlots)));
  keys_->shift = 32 - std::countr_zero(slots.size());
  for (const Slot slot : btree::TakenSlots(keys_->slots)) {
    size_t at = slot.hash >> keys_->shift;
    while (slots[at].key != 0) at = (at + 1) & (slots.size() - 1);
    slots[at] = slot;
  }
  keys_->slots = std::move(slots);
}

// A row's slot is fetched well ahead, and the key there half as far ahead.
template <size_t kWidth>
void KeyTable::LookEncoded(Rows rows, bool adds, uint32_t* numbers) {
  constexpr size_t kAhead = 32;
  constexpr size_t kCachedSlots = 1 << 14;
  const size_t width = kWidth != 0 ? kWidth : width_;
  const size_t count = rows.size();
  const uint64_t* const wanted = wanted_.data();
  uint32_t* const hashes = hashes_.data();
  for (size_t i = 0; i < count; ++i)
    hashes[i] = HashOfWords(wanted + i * width, width);
  if (adds)
    keys_->words.resize(
        std::max(keys_->words.size(), (keys_->size + count) * width));
  Slot* const slots = keys_->slots.data();
  uint64_t* const words = keys_->words.data();
  const size_t mask = keys_->slots.size() - 1;
  const int shift = keys_->shift;
  const size_t last_ahead =
      mask < kCachedSlots ? 0 : count - std::min(count, kAhead);
  size_t size = keys_->size;
  for (size_t i = 0; i < count; ++i) {
    if (i < last_ahead) {
      __builtin_prefetch(&slots[hashes[i + kAhead] >> shift]);
      __builtin_prefetch(
          words +
          width *
              (std::max(slots[hashes[i + kAhead / 2] >> shift].key, 1U) - 1));
    }
    const uint64_t* const key = wanted + i * width;
    const auto holds_key = [&](Slot slot) {
      if (slot.hash != hashes[i]) return false;
      uint64_t differences = 0;
      for (size_t word = 0; word < width; ++word)
        differences |= key[word] ^ words[(slot.key - 1) * width + word];
      return differences == 0;
    };
    size_t at = hashes[i] >> shift;
    while (slots[at].key != 0 && !holds_key(slots[at])) at = (at + 1) & mask;
    if (slots[at].key == 0 && adds) {
      for (size_t word = 0; word < width; ++word)
        words[size * width + word] = key[word];
      slots[at] = {hashes[i], static_cast<uint32_t>(++size)};
    }
    numbers[rows[i]] = slots[at].key - 1;
  }
  if (adds) keys_->size = size;
}

// False if it would have to add a key that is no text.
bool KeyTable::LookByTexts(const Vector& key, Rows rows, bool adds,
                           uint32_t* numbers) {
  bool all_texts = true;
  size_t size = keys_->size;
  rows.ForEach([&](size_t row) {
    const bool is_text = key.types[row] == btree::Type::kText;
    const auto number = static_cast<size_t>(is_text ? key.bits[row] : 0);
    all_texts &= is_text;
    size = std::max(size, number);
    numbers[row] = static_cast<uint32_t>(number) - 1;
  });
  if (adds && all_texts) keys_->size = size;
  return all_texts || !adds;
}

// The texts keep their numbers.
void KeyTable::HashTexts() {
  keys_->are_only_texts = false;
  const size_t count = std::exchange(keys_->size, 0);
  if (count == 0) return;
  Vector key;
  const PerRow<uint32_t> numbers;
  while (keys_->size < count) {
    const Rows rows(std::min(kChunkRows, count - keys_->size));
    key.SetAll(rows, btree::Type::kText);
    std::iota(key.bits.data(), key.bits.data() + rows.size(), keys_->size + 1);
    LookByHash({&key}, rows, /*adds=*/true, numbers.data());
  }
}

void KeyTable::Look(Vectors keys, Rows rows, bool adds, uint32_t* numbers) {
  if (!adds && keys_->size == 0)
    return rows.ForEach([numbers](size_t row) { numbers[row] = kNone; });
  if (keys_->are_only_texts) {
    if (keys.size() == 1 && LookByTexts(*keys[0], rows, adds, numbers)) return;
    HashTexts();
  }
  LookByHash(keys, rows, adds, numbers);
}

void KeyTable::LookByHash(Vectors keys, Rows rows, bool adds,
                          uint32_t* numbers) {
  Encode(keys, rows);
  if (adds) Reserve(keys_->size + rows.size());
  if (width_ == 2) return LookEncoded<2>(rows, adds, numbers);
  if (width_ == 3) return LookEncoded<3>(rows, adds, numbers);
  LookEncoded<0>(rows, adds, numbers);
}

void KeyTable::StartStaging(size_t keys) {
  first_staged_ = keys_->size;
  Reserve(first_staged_ + keys);
  keys_->words.resize(first_staged_ * width_);
  keys_->words.reserve((first_staged_ + keys) * width_);
  staged_hashes_.reserve(keys);
}

void KeyTable::Stage(Vectors keys, Rows rows, uint32_t* numbers) {
  Encode(keys, rows);
  keys_->words.insert(keys_->words.end(), wanted_.begin(), wanted_.end());
  for (size_t i = 0; i < rows.size(); ++i) {
    staged_hashes_.push_back(HashOfWords(&wanted_[i * width_], width_));
    numbers[rows[i]] = static_cast<uint32_t>(keys_->size++);
  }
}

// False if its search comes to the slot `end`.
bool KeyTable::Place(size_t staged, size_t end) {
  const uint32_t hash = staged_hashes_[staged];
  const size_t number = first_staged_ + staged;
  const uint64_t* const words = keys_->words.data();
  const size_t mask = keys_->slots.size() - 1;
  for (size_t at = hash >> keys_->shift; at != end; ++at) {
    Slot& slot = keys_->slots[at & mask];
    if (slot.key == 0) {
      slot = {hash, static_cast<uint32_t>(number + 1)};
      return true;
    }
    if (slot.hash == hash &&
        std::equal(words + number * width_, words + (number + 1) * width_,
                   words + (slot.key - 1) * width_)) {
      staged_numbers_[staged] = slot.key - 1;
      return true;
    }
  }
  return false;
}

// Each task fills a range of the slots. Equal keys meet there in their order,
// and the few that run over its end are left for afterwards.
absl::Status KeyTable::HashStaged(const btree::Workspace& workspace) {
  constexpr double kMicrosecondsEach = 0.01;
  const size_t count = staged_hashes_.size();
  const size_t tasks =
      workspace.ThreadsFor(kMicrosecondsEach * static_cast<double>(count));
  const size_t slots = keys_->slots.size();
  staged_numbers_.resize(count);
  std::iota(staged_numbers_.begin(), staged_numbers_.end(), first_staged_);
  std::vector<std::vector<size_t>> left(tasks);
  FC_RETURN_IF_ERROR(btree::RunTasks(workspace, tasks, [&](size_t task) {
    return HashRange(slots * task / tasks, slots * (task + 1) / tasks,
                     workspace, left[task]);
  }));
  for (const std::vector<size_t>& some : left) {
    for (const size_t staged : some) Place(staged, SIZE_MAX);
  }
  return absl::OkStatus();
}

absl::Status KeyTable::HashRange(size_t begin, size_t end,
                                 const btree::Workspace& workspace,
                                 std::vector<size_t>& left) {
  constexpr size_t kAhead = 16;
  const PerRow<uint16_t> storage;
  const int shift = keys_->shift;
  for (size_t first = 0; first < staged_hashes_.size(); first += kChunkRows) {
    FC_RETURN_IF_ERROR(btree::Checkpoint(workspace));
    const uint32_t* const hashes = &staged_hashes_[first];
    const Rows own = Rows(std::min(kChunkRows, staged_hashes_.size() - first))
                         .Where(storage.data(), [=](size_t row) {
                           return (hashes[row] >> shift) - begin < end - begin;
                         });
    for (size_t i = 0; i < own.size(); ++i) {
      if (i + kAhead < own.size())
        __builtin_prefetch(&keys_->slots[hashes[own[i + kAhead]] >> shift]);
      if (!Place(first + own[i], end)) left.push_back(first + own[i]);
    }
  }
  return absl::OkStatus();
}

void KeyTable::EndStaging() {
  staged_hashes_ = btree::WorkVector<uint32_t>();
  staged_numbers_ = btree::WorkVector<uint32_t>();
}

}  // namespace firecrest::planner::exec
