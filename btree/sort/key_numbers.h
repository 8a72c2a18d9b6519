// Numbers the distinct keys of a sequence from 0, in the order they first come.

#ifndef FIRECREST_BTREE_SORT_KEY_NUMBERS_H_
#define FIRECREST_BTREE_SORT_KEY_NUMBERS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/spare_blocks.h"

namespace firecrest::btree {

// Moves the slots of a hash table that have a key to its front, and gives them.
// It has no branch, since no processor can predict which those are.
template <typename Slot>
absl::Span<const Slot> TakenSlots(WorkVector<Slot>& slots) {
  size_t count = 0;
  for (const Slot slot : slots) {
    slots[count] = slot;
    count += slot.key != 0 ? 1 : 0;
  }
  return {slots.data(), count};
}

class KeyNumbers {
 public:
  // The same in every process.
  static uint32_t HashOf(absl::string_view key);

  // The most that so many keys take, `distinct` of which have `bytes` together.
  static size_t BytesFor(size_t added, size_t distinct, size_t bytes) {
    return added * sizeof(uint32_t) +
           distinct * (sizeof(size_t) + 4 * sizeof(Slot)) + bytes * 2;
  }
  size_t MemoryBytes() const {
    return BytesFor(sequence_.size(), size(), keys_.size());
  }

  // Without `hashed`, it is taken for new unless it repeats the one before.
  void Add(absl::string_view key, bool hashed = true);
  // The same for one key at once, which joins no sequence. None may be waiting.
  uint32_t Number(absl::string_view key);
  // The same for many keys, which overlaps their cache misses. Unless it
  // `adds`, a new key gets kNone, and nothing changes.
  static constexpr uint32_t kNone = UINT32_MAX;
  void NumberAll(absl::Span<const absl::string_view> keys, bool adds,
                 uint32_t* numbers);
  // Forgets all but the first `size` keys.
  void Truncate(size_t size);

  size_t added() const { return sequence_.size(); }

  // The number of each key added. What follows is valid after this call.
  absl::Span<const uint32_t> Sequence();

  size_t size() const { return key_ends_.size(); }
  absl::string_view Key(size_t number) const {
    const size_t start = number == 0 ? 0 : key_ends_[number - 1];
    return {keys_.data() + start, key_ends_[number] - start};
  }
  void Prefetch(size_t number) const { __builtin_prefetch(&key_ends_[number]); }
  std::optional<uint32_t> Find(absl::string_view key) const;

  void ForgetSequence() { sequence_.clear(); }  // The keys keep their numbers.
  void EndLookups();  // Frees what Add() and Find() need.
  void Clear();       // Keeps the storage.

  size_t capacity_bytes() const {
    return keys_.capacity() + sequence_.capacity() * sizeof(uint32_t);
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t key = 0;  // The key's number plus one; 0 for a free slot.
  };

  size_t SlotFor(absl::string_view key, uint32_t hash) const;
  void Append(absl::string_view key);
  void PrefetchFor(absl::Span<const uint32_t> hashes) const;
  void HashWaiting();
  void Grow();
  void Rehash(size_t count);

  // Open addressing over key numbers: eight bytes a slot and no allocation a
  // key, where a map of strings would take forty and more.
  WorkVector<Slot> slots_;
  WorkString keys_;
  WorkVector<size_t> key_ends_;
  WorkVector<uint32_t> sequence_;
  // The last keys are taken for new ones until they are looked up together,
  // which overlaps the cache misses. These are their hashes, and where in the
  // sequence they start.
  std::vector<uint32_t> waiting_;
  size_t first_waiting_ = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_KEY_NUMBERS_H_
