// The inner loops over words of bits, in a portable and a vector version.

#ifndef FIRECREST_BITMAP_KERNELS_H_
#define FIRECREST_BITMAP_KERNELS_H_

#include <cstddef>
#include <cstdint>

namespace firecrest::bitmap {

inline constexpr size_t kWordBits = 64;

constexpr size_t WordsFor(size_t bits) {
  return (bits + kWordBits - 1) / kWordBits;
}

inline bool TestBit(const uint64_t* words, size_t bit) {
  return ((words[bit / kWordBits] >> (bit % kWordBits)) & 1) != 0;
}

inline void SetBit(uint64_t* words, size_t bit) {
  words[bit / kWordBits] |= uint64_t{1} << (bit % kWordBits);
}

// `count` unsigned little-endian integers of `width` bytes (1, 2, 4 or 8) at
// any alignment.
struct Codes {
  const char* data;
  size_t count;
  size_t width;
};

struct Kernels {
  const char* name;

  // target &= source. Returns whether any bit is left.
  bool (*intersect)(uint64_t* target, const uint64_t* source, size_t words);

  // target |= source.
  void (*unite)(uint64_t* target, const uint64_t* source, size_t words);

  // The number of set bits.
  size_t (*count)(const uint64_t* source, size_t words);

  // Writes `base` plus the position of each set bit, ascending, to `out`.
  // Returns how many.
  size_t (*positions)(const uint64_t* source, size_t words, int64_t base,
                      int64_t* out);

  // Sets bit i of `mask` if low <= codes[i] <= high, and leaves the other bits
  // alone. Both bounds fit the width of the codes.
  void (*match_range)(Codes codes, uint64_t low, uint64_t high, uint64_t* mask);

  // The same if bit codes[i] + `offset` is among the `size` bits of `members`,
  // and set. The codes are below 2^30, and so are `size` and the offset's
  // magnitude.
  void (*match_members)(Codes codes, int32_t offset, const uint64_t* members,
                        uint32_t size, uint64_t* mask);

  // out[i] = base + codes[i], wrapping. Returns whether any code is zero.
  bool (*widen)(Codes codes, int64_t base, int64_t* out);
};

const Kernels& PortableKernels();

// Null unless this CPU has AVX2.
const Kernels* Avx2Kernels();

// The fastest kernels this CPU runs.
const Kernels& BestKernels();

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_KERNELS_H_
