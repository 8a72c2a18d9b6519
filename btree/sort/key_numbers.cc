#include "btree/sort/key_numbers.h"

#include <xxhash.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace firecrest::btree {
namespace {

constexpr size_t kMinSlots = 16;
constexpr size_t kCachedKeys = 4096;  // So many stay in the processor's cache.
constexpr size_t kMaxWaiting = 32;

}  // namespace

uint32_t KeyNumbers::HashOf(absl::string_view key) {
  return static_cast<uint32_t>(XXH3_64bits(key.data(), key.size()));
}

void KeyNumbers::Add(absl::string_view key, bool hashed) {
  // Neighbouring rows often share a key.
  if (!sequence_.empty() && Key(sequence_.back()) == key) {
    sequence_.push_back(sequence_.back());
    return;
  }
  if (!hashed) return Append(key);
  if (size() * 2 >= slots_.size()) Grow();
  const uint32_t hash = HashOf(key);
  if (size() >= kCachedKeys) {
    __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]);
    if (waiting_.empty()) first_waiting_ = sequence_.size();
    waiting_.push_back(hash);
    Append(key);
    if (waiting_.size() == kMaxWaiting) HashWaiting();
  } else if (Slot& slot = slots_[SlotFor(key, hash)]; slot.key == 0) {
    Append(key);
    slot = {hash, static_cast<uint32_t>(size())};
  } else {
    sequence_.push_back(slot.key - 1);
  }
}

uint32_t KeyNumbers::Number(absl::string_view key) {
  if (size() * 2 >= slots_.size()) Grow();
  const uint32_t hash = HashOf(key);
  Slot& slot = slots_[SlotFor(key, hash)];
  if (slot.key == 0) {
    Append(key);
    sequence_.pop_back();
    slot = {hash, static_cast<uint32_t>(size())};
  }
  return slot.key - 1;
}

// A lookup reads a slot, where its key lies, and the key.
void KeyNumbers::PrefetchFor(absl::Span<const uint32_t> hashes) const {
  const size_t mask = slots_.size() - 1;
  std::array<uint32_t, kMaxWaiting> likely;
  size_t count = 0;
  for (const uint32_t hash : hashes) {
    size_t at = hash & mask;
    if (slots_[at].hash != hash) at = (at + 1) & mask;
    likely[count] = slots_[at].key - 1;
    count += slots_[at].hash == hash && slots_[at].key != 0 ? 1 : 0;
  }
  for (size_t i = 0; i < count; ++i) Prefetch(likely[i]);
  for (size_t i = 0; i < count; ++i) {
    const absl::string_view key = Key(likely[i]);
    __builtin_prefetch(key.begin());
    __builtin_prefetch(key.end());
  }
}

void KeyNumbers::NumberAll(absl::Span<const absl::string_view> keys, bool adds,
                           uint32_t* numbers) {
  if (!adds && slots_.empty()) {
    std::fill_n(numbers, keys.size(), kNone);
    return;
  }
  while (adds && (size() + keys.size()) * 2 >= slots_.size()) Grow();
  for (size_t i = 0; i < keys.size(); ++i) {
    numbers[i] = HashOf(keys[i]);
    __builtin_prefetch(&slots_[numbers[i] & (slots_.size() - 1)]);
  }
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i % kMaxWaiting == 0 && size() >= kCachedKeys)
      PrefetchFor({numbers + i, std::min(kMaxWaiting, keys.size() - i)});
    Slot& slot = slots_[SlotFor(keys[i], numbers[i])];
    if (slot.key == 0 && adds) {
      keys_.append(keys[i].data(), keys[i].size());
      key_ends_.push_back(keys_.size());
      slot = {numbers[i], static_cast<uint32_t>(size())};
    }
    numbers[i] = slot.key - 1;
  }
}

void KeyNumbers::Truncate(size_t size) {
  key_ends_.resize(size);
  keys_.resize(size == 0 ? 0 : key_ends_.back());
  Rehash(std::bit_ceil(std::max(kMinSlots, size * 4)));
}

void KeyNumbers::Append(absl::string_view key) {
  sequence_.push_back(static_cast<uint32_t>(size()));
  keys_.append(key.data(), key.size());
  key_ends_.push_back(keys_.size());
}

void KeyNumbers::HashWaiting() {
  const size_t first = size() - waiting_.size();
  PrefetchFor(waiting_);
  // The keys that are new after all close ranks.
  std::array<uint32_t, kMaxWaiting> renumbered;
  size_t kept = first;
  size_t start = key_ends_[first - 1];
  for (size_t i = 0; i < waiting_.size(); ++i) {
    const absl::string_view key(keys_.data() + start,
                                key_ends_[first + i] - start);
    start += key.size();
    Slot& slot = slots_[SlotFor(key, waiting_[i])];
    if (slot.key == 0) {
      std::memmove(keys_.data() + key_ends_[kept - 1], key.data(), key.size());
      key_ends_[kept] = key_ends_[kept - 1] + key.size();
      slot = {waiting_[i], static_cast<uint32_t>(++kept)};
    }
    renumbered[i] = slot.key - 1;
  }
  for (uint32_t& key : absl::MakeSpan(sequence_).subspan(first_waiting_))
    key = renumbered[key - first];
  key_ends_.resize(kept);
  keys_.resize(key_ends_.back());
  waiting_.clear();
}

size_t KeyNumbers::SlotFor(absl::string_view key, uint32_t hash) const {
  const size_t mask = slots_.size() - 1;
  size_t at = hash & mask;
  while (slots_[at].key != 0 &&
         (slots_[at].hash != hash || Key(slots_[at].key - 1) != key))
    at = (at + 1) & mask;
  return at;
}

void KeyNumbers::Grow() { Rehash(std::max(kMinSlots, slots_.size() * 2)); }

void KeyNumbers::Rehash(size_t count) {
  WorkVector<Slot> slots(count);
  const size_t mask = slots.size() - 1;
  for (const Slot slot : TakenSlots(slots_)) {
    if (slot.key > size()) continue;
    size_t at = slot.hash & mask;
    while (slots[at].key != 0) at = (at + 1) & mask;
    slots[at] = slot;
  }
  slots_ = std::move(slots);
}

absl::Span<const uint32_t> KeyNumbers::Sequence() {
  if (!waiting_.empty()) HashWaiting();
  return sequence_;
}

std::optional<uint32_t> KeyNumbers::Find(absl::string_view key) const {
  if (slots_.empty()) return std::nullopt;
  const Slot slot = slots_[SlotFor(key, HashOf(key))];
  return slot.key == 0 ? std::nullopt : std::optional(slot.key - 1);
}

void KeyNumbers::EndLookups() {
  if (slots_.size() > kMinSlots) WorkVector<Slot>().swap(slots_);
}

void KeyNumbers::Clear() {
  std::ranges::fill(slots_, Slot{});
  keys_.clear();
  key_ends_.clear();
  sequence_.clear();
  waiting_.clear();
}

}  // namespace firecrest::btree
