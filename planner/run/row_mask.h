// A bit for each row of a leaf.

#ifndef FIRECREST_PLANNER_RUN_ROW_MASK_H_
#define FIRECREST_PLANNER_RUN_ROW_MASK_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "bitmap/kernels.h"
#include "btree/rows/column_view.h"

namespace firecrest::planner {

class RowMask {
 public:
  // With no bit set.
  explicit RowMask(size_t rows) : rows_(rows), size_(bitmap::WordsFor(rows)) {}

  RowMask Cleared() const { return RowMask(rows_); }

  uint64_t* words() { return words_.data(); }
  bool Test(size_t row) const { return bitmap::TestBit(words_.data(), row); }
  void Set(size_t row) { bitmap::SetBit(words_.data(), row); }

  // From `begin` up to `end`, which is greater.
  void SetRange(size_t begin, size_t end) {
    constexpr uint64_t kAll = ~uint64_t{0};
    const size_t last = (end - 1) / bitmap::kWordBits;
    uint64_t bits = kAll << begin % bitmap::kWordBits;
    for (size_t i = begin / bitmap::kWordBits; i < last; ++i) {
      words_[i] |= std::exchange(bits, kAll);
    }
    words_[last] |= bits & kAll >> (0 - end) % bitmap::kWordBits;
  }

  size_t Count() const { return kernels().count(words_.data(), size_); }

  // Returns whether any bit is left.
  bool IntersectWith(const RowMask& other) {
    return kernels().intersect(words_.data(), other.words_.data(), size_);
  }

  void UnionWith(const RowMask& other) {
    kernels().unite(words_.data(), other.words_.data(), size_);
  }

  // Writes each set row to `out`. Returns how many.
  size_t Rows(uint16_t* out) const {
    const uint16_t* const first = out;
    for (size_t i = 0; i < size_; ++i) {
      for (uint64_t word = words_[i]; word != 0; word &= word - 1) {
        *out++ = static_cast<uint16_t>(i * bitmap::kWordBits +
                                       std::countr_zero(word));
      }
    }
    return out - first;
  }

  // Clears the rows for which `keep` is false. Returns whether any is left.
  template <typename Keep>
  bool KeepIf(Keep keep) {
    uint64_t any = 0;
    for (size_t i = 0; i < size_; ++i) {
      uint64_t kept = 0;
      for (uint64_t word = words_[i]; word != 0; word &= word - 1) {
        const int bit = std::countr_zero(word);
        kept |= uint64_t{keep(i * bitmap::kWordBits + bit)} << bit;
      }
      any |= words_[i] = kept;
    }
    return any != 0;
  }

 private:
  static const bitmap::Kernels& kernels() { return bitmap::BestKernels(); }

  size_t rows_;
  size_t size_;
  std::array<uint64_t, bitmap::WordsFor(btree::kMaxLeafRows)> words_{};
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ROW_MASK_H_
