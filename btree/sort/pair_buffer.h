// Pairs of key and number in memory, grouped by key.

#ifndef FIRECREST_BTREE_SORT_PAIR_BUFFER_H_
#define FIRECREST_BTREE_SORT_PAIR_BUFFER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"

namespace firecrest::btree {

// Hashing the keys as they come stores each once, and leaves only the distinct
// ones to sort. Add pairs, Seal(), then look keys up or Sort() and read them.
class PairBuffer {
 public:
  struct Group {
    absl::string_view key;
    absl::Span<const int64_t> numbers;  // Ascending.
  };

  enum class Keys : uint8_t {
    kRepeated,
    // Not worth hashing. Equal ones may stay separate groups, in the order they
    // were added, and Find() finds none.
    kMostlyDistinct,
  };

  explicit PairBuffer(Keys keys = Keys::kRepeated) : kind_(keys) {}

  void Add(absl::string_view key, int64_t number);

  bool empty() const { return key_of_.empty(); }

  // The most that this content takes at any time, sealing and sorting included.
  size_t MemoryBytes() const {
    return BytesFor(key_of_.size(), key_count(), keys_.size()) + steps_.size();
  }

  // Likewise, but for the byte or so by which each number differs from the
  // last.
  static size_t BytesFor(size_t pairs, size_t keys, size_t key_bytes) {
    constexpr size_t kPerPair = sizeof(int64_t) + sizeof(uint32_t);
    constexpr size_t kPerKey =
        sizeof(size_t) + sizeof(uint32_t) + 4 * sizeof(Slot);
    return pairs * kPerPair + keys * kPerKey + key_bytes * 2;
  }

  void Seal();

  // Empty if the key is absent. Lookups end with Sort().
  absl::Span<const int64_t> Find(absl::string_view key) const;

  // `check` is called now and then; after its failure only Clear() may follow.
  using Check = absl::FunctionRef<absl::Status()>;
  absl::Status Sort(Check check = absl::OkStatus);
  size_t group_count() const { return order_.size(); }
  Group GroupAt(size_t position) const;  // In key order.
  size_t LowerBound(absl::string_view key) const;

  // A small buffer keeps its storage.
  void Clear();
  // Any buffer does.
  void Reuse();

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t key = 0;  // The key's number plus one; 0 for a free slot.
  };

  struct SortItem {
    uint64_t head;
    uint32_t key;
  };

  size_t key_count() const { return key_ends_.size(); }
  absl::string_view Key(size_t key) const {
    const size_t start = key == 0 ? 0 : key_ends_[key - 1];
    return {keys_.data() + start, key_ends_[key] - start};
  }
  absl::Span<const int64_t> Numbers(size_t key) const;
  size_t SlotFor(absl::string_view key, uint32_t hash) const;
  void AppendKey(absl::string_view key);
  void HashWaiting();
  void Grow();
  absl::Status SortFrom(size_t depth, absl::Span<SortItem> items,
                        Check check) const;

  Keys kind_;
  // Open addressing over key numbers: eight bytes a slot and no allocation a
  // key, where a map of strings would take forty and more.
  std::vector<Slot> slots_;
  std::string keys_;
  std::vector<size_t> key_ends_;
  // The last keys are taken for new ones until they are looked up together,
  // which overlaps the cache misses. These are their hashes, and their first
  // pair.
  std::vector<uint32_t> waiting_;
  size_t first_waiting_pair_ = 0;
  // By pair, as added: the key's number, and the step from the number before.
  std::vector<uint32_t> key_of_;
  std::string steps_;
  int64_t last_number_ = 0;
  bool ascending_ = true;
  // After Seal(): the numbers by key, and where each key's end.
  std::vector<int64_t> numbers_;
  std::vector<uint32_t> number_ends_;
  std::vector<SortItem> order_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_PAIR_BUFFER_H_
