// The members of a set that share all but their low 16 bits.

#ifndef FIRECREST_BITMAP_CHUNK_H_
#define FIRECREST_BITMAP_CHUNK_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/types/span.h"
#include "bitmap/kernels.h"

namespace firecrest::bitmap {

inline constexpr int kChunkShift = 16;
inline constexpr int64_t kChunkSpan = int64_t{1} << kChunkShift;
inline constexpr size_t kChunkWords = kChunkSpan / kWordBits;

using Bitset = std::array<uint64_t, kChunkWords>;

// An array of offsets while it is sparse, a bitset otherwise. An array may be
// unsorted and repeat itself until Seal(), which Contains() and Extract() need.
class Chunk {
 public:
  explicit Chunk(int64_t key) : key_(key) {}

  // The members, shifted right by kChunkShift.
  int64_t key() const { return key_; }
  int64_t first_rowid() const { return key_ * kChunkSpan; }

  // Null while this is an array.
  uint64_t* words() { return bitset_ ? bitset_->data() : nullptr; }
  bool is_bitset() const { return bitset_ != nullptr; }
  size_t array_size() const { return array_.size(); }

  void Add(uint16_t offset) {
    if (bitset_) return SetBit(bitset_->data(), offset);
    sealed_ &= array_.empty() || array_.back() < offset;
    array_.push_back(offset);
  }

  // `rowids` ascend, and lie in this chunk.
  void Add(absl::Span<const int64_t> rowids);

  // Turns an array into a bitset held in `storage`, whatever that contains.
  void Widen(std::unique_ptr<Bitset> storage);
  std::unique_ptr<Bitset> ReleaseBitset() { return std::move(bitset_); }

  void Seal() {
    if (!std::exchange(sealed_, true)) Sort();
  }

  bool Contains(uint16_t offset) const {
    if (bitset_) return TestBit(bitset_->data(), offset);
    return std::binary_search(array_.begin(), array_.end(), offset);
  }

  // The least and greatest offset. The chunk is not empty.
  uint16_t Front() const;
  uint16_t Back() const;

  // Replaces `out` with the members, ascending.
  void Extract(std::vector<int64_t>& out) const;

  // Both may take `other`'s storage, and leave it with any content.
  // Returns whether any member is left.
  bool IntersectWith(Chunk& other);
  void UnionWith(Chunk& other);

 private:
  void Sort();

  // On an array. Returns whether any offset is left.
  template <typename Keep>
  bool KeepIf(Keep keep);

  int64_t key_;
  std::unique_ptr<Bitset> bitset_;
  absl::InlinedVector<uint16_t, 12> array_;
  bool sealed_ = true;
};

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_CHUNK_H_
