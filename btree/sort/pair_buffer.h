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
#include "btree/sort/key_numbers.h"
#include "btree/spare_blocks.h"

namespace firecrest::btree {

// Hashing the keys as they come stores each once, and leaves only the distinct
// ones to sort. Add pairs, Seal(), Sort(), and read them.
class PairBuffer {
 public:
  struct Group {
    absl::string_view key;
    absl::Span<const int64_t> numbers;  // Ascending.
  };

  enum class Keys : uint8_t {
    kRepeated,
    // Not worth hashing. Equal ones may stay separate groups, in the order they
    // were added.
    kMostlyDistinct,
  };

  explicit PairBuffer(Keys keys = Keys::kRepeated) : kind_(keys) {}

  void Add(absl::string_view key, int64_t number);

  bool empty() const { return keys_.added() == 0; }

  // The most that this content takes at any time, sealing and sorting included.
  size_t MemoryBytes() const {
    return keys_.MemoryBytes() + keys_.added() * sizeof(int64_t) +
           keys_.size() * sizeof(uint32_t) + steps_.size();
  }

  void Seal();

  // `check` is called now and then; after its failure only Clear() may follow.
  using Check = absl::FunctionRef<absl::Status()>;
  absl::Status Sort(Check check = absl::OkStatus);
  size_t group_count() const { return order_.size(); }
  Group GroupAt(size_t position) const;  // In key order.

  // A small buffer keeps its storage.
  void Clear();
  // Any buffer does.
  void Reuse();

 private:
  struct SortItem {
    uint64_t head;
    uint32_t key;
  };

  absl::string_view Key(size_t key) const { return keys_.Key(key); }
  absl::Span<const int64_t> Numbers(size_t key) const;
  absl::Status SortFrom(size_t depth, absl::Span<SortItem> items,
                        Check check) const;

  Keys kind_;
  KeyNumbers keys_;
  // By pair, as added: the step from the number before.
  std::string steps_;
  int64_t last_number_ = 0;
  bool ascending_ = true;
  // After Seal(): the numbers by key, and where each key's end.
  WorkVector<int64_t> numbers_;
  WorkVector<uint32_t> number_ends_;
  WorkVector<SortItem> order_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_PAIR_BUFFER_H_
