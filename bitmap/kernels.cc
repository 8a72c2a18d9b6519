#include "bitmap/kernels.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "bitmap/kernel_loops.h"

namespace firecrest::bitmap {
namespace {

static_assert(std::endian::native == std::endian::little,
              "Codes and pages are read in place as little-endian");

bool Intersect(uint64_t* target, const uint64_t* source, size_t words) {
  uint64_t any = 0;
  for (size_t i = 0; i < words; ++i) {
    target[i] &= source[i];
    any |= target[i];
  }
  return any != 0;
}

void Unite(uint64_t* target, const uint64_t* source, size_t words) {
  for (size_t i = 0; i < words; ++i) target[i] |= source[i];
}

size_t Count(const uint64_t* source, size_t words) {
  size_t count = 0;
  for (size_t i = 0; i < words; ++i) count += std::popcount(source[i]);
  return count;
}

size_t Positions(const uint64_t* source, size_t words, int64_t base,
                 int64_t* out) {
  size_t count = 0;
  for (size_t i = 0; i < words; ++i) {
    const int64_t first = base + static_cast<int64_t>(i * kWordBits);
    for (uint64_t word = source[i]; word != 0; word &= word - 1) {
      out[count++] = first + std::countr_zero(word);
    }
  }
  return count;
}

template <typename Code>
void MatchRangeOf(Codes codes, Code low, Code high, uint64_t* mask) {
  const Code span = high - low;
  for (size_t start = 0; start < codes.count; start += kWordBits) {
    const size_t bits = std::min(kWordBits, codes.count - start);
    uint64_t word = 0;
    for (size_t bit = 0; bit < bits; ++bit) {
      const Code code = CodeAt<Code>(codes, start + bit);
      word |= uint64_t{static_cast<Code>(code - low) <= span} << bit;
    }
    mask[start / kWordBits] |= word;
  }
}

void MatchRange(Codes codes, uint64_t low, uint64_t high, uint64_t* mask) {
  switch (codes.width) {
    case 1:
      return MatchRangeOf<uint8_t>(codes, low, high, mask);
    case 2:
      return MatchRangeOf<uint16_t>(codes, low, high, mask);
    case 4:
      return MatchRangeOf<uint32_t>(codes, low, high, mask);
    default:
      return MatchRangeOf<uint64_t>(codes, low, high, mask);
  }
}

void MatchMembers(Codes codes, int32_t offset, const uint64_t* members,
                  uint32_t size, uint64_t* mask) {
  for (size_t i = 0; i < codes.count; ++i) {
    const uint32_t code = codes.width == 1 ? CodeAt<uint8_t>(codes, i)
                          : codes.width == 2
                              ? CodeAt<uint16_t>(codes, i)
                              : CodeAt<uint32_t>(codes, i * codes.width / 4);
    const uint32_t bit = code + static_cast<uint32_t>(offset);
    mask[i / kWordBits] |= uint64_t{bit < size && TestBit(members, bit)}
                           << i % kWordBits;
  }
}

bool Widen(Codes codes, int64_t base, int64_t* out) {
  return WidenAny(codes, base, out);
}

}  // namespace

const Kernels& PortableKernels() {
  static constexpr Kernels kKernels = {"portable",   Intersect, Unite,
                                       Count,        Positions, MatchRange,
                                       MatchMembers, Widen};
  return kKernels;
}

const Kernels& BestKernels() {
  static const Kernels* const kBest =
      Avx2Kernels() != nullptr ? Avx2Kernels() : &PortableKernels();
  return *kBest;
}

}  // namespace firecrest::bitmap
