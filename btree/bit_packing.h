// Unsigned numbers of one size in bits, written one after another from the low
// bit of each byte.

#ifndef FIRECREST_BTREE_BIT_PACKING_H_
#define FIRECREST_BTREE_BIT_PACKING_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>

#include "btree/bytes.h"

namespace firecrest::btree {

// Sizes from 57 to 63 are not used, so that one load reads any number.
constexpr bool IsPackedSize(unsigned bits) { return bits <= 56 || bits == 64; }

// The size that holds every number up to `max`.
constexpr unsigned BitsFor(uint64_t max) {
  const auto bits = static_cast<unsigned>(std::bit_width(max));
  return IsPackedSize(bits) ? bits : 64;
}

constexpr size_t PackedBytes(size_t count, unsigned bits) {
  return (count * bits + 7) / 8;
}

// Appends number_at(0) up to number_at(count - 1), which fit in `bits`.
template <typename NumberAt>
void PutPacked(std::string& out, size_t count, unsigned bits,
               NumberAt number_at) {
  const size_t start = out.size();
  out.resize(start + PackedBytes(count, bits) + sizeof(uint64_t));
  char* to = &out[start];
  uint64_t pending = 0;
  unsigned pending_bits = 0;
  const auto put = [&](uint64_t number, unsigned size) {
    pending |= number << pending_bits;
    Store(to, pending);
    const unsigned bytes = (pending_bits + size) / 8;
    to += bytes;
    pending = pending >> 4 * bytes >> 4 * bytes;  // It may be all 64 bits.
    pending_bits = (pending_bits + size) % 8;
  };
  const auto pair_at = [&](size_t i) {
    return uint64_t{number_at(i)} | uint64_t{number_at(i + 1)} << bits;
  };
  size_t i = 0;
  // Each put waits for the one before, so small numbers go four at a time.
  for (; i + 4 <= count && IsPackedSize(4 * bits); i += 4) {
    put(pair_at(i) | pair_at(i + 2) << 2 * bits, 4 * bits);
  }
  for (; i < count; ++i) put(number_at(i), bits);
  out.resize(start + PackedBytes(count, bits));
}

// Appends a byte for their size, and then the `count` distances, less one, from
// each ascending number_at(i) to the next.
template <typename NumberAt>
void PutGaps(std::string& out, size_t count, NumberAt number_at) {
  const auto gap = [number_at](size_t i) {
    return static_cast<uint64_t>(number_at(i + 1)) -
           static_cast<uint64_t>(number_at(i)) - 1;
  };
  uint64_t all = 0;
  for (size_t i = 0; i < count; ++i) all |= gap(i);
  PutByte(out, BitsFor(all));
  PutPacked(out, count, BitsFor(all), gap);
}

// Calls visit(i, number) for each, in order. Reads PackedBytes() and no more.
template <typename Visit>
void ForEachPacked(const char* data, size_t count, unsigned bits, Visit visit) {
  const uint64_t mask = bits == 0 ? 0 : ~uint64_t{0} >> (64 - bits);
  const size_t size = PackedBytes(count, bits);
  const size_t tail = size - std::min(size, sizeof(uint64_t));
  size_t i = 0;
  size_t bit = 0;
  for (; bit < 8 * tail; bit += bits) {
    visit(i++, Load<uint64_t>(data + bit / 8) >> bit % 8 & mask);
  }
  uint64_t last = 0;
  if (size >= sizeof last) {
    last = Load<uint64_t>(data + tail);
  } else {
    for (size_t byte = 0; byte < size; ++byte) {
      last |= uint64_t{Load<uint8_t>(data + byte)} << 8 * byte;
    }
  }
  for (bit -= 8 * tail; i < count; bit += bits) visit(i++, last >> bit & mask);
}

// Moves the numbers in `word` from places of `bits` to places of kLaneBits.
// Each step parts the halves of all groups at once.
template <unsigned kLaneBits, unsigned kHalf = 32>
uint64_t Spread(uint64_t word, unsigned bits) {
  if constexpr (kHalf < kLaneBits) {
    return word;
  } else {
    constexpr uint64_t kGroups =
        ~uint64_t{0} / (~uint64_t{0} >> (64 - 2 * kHalf));
    const unsigned half_bits = bits * (kHalf / kLaneBits);
    const uint64_t mask = ((uint64_t{1} << half_bits) - 1) * kGroups;
    return Spread<kLaneBits, kHalf / 2>(
        (word & mask) | (word >> half_bits & mask) << kHalf, bits);
  }
}

// Writes each number as a Lane, which is wide enough, to `out`.
template <typename Lane>
void Unpack(const char* data, size_t count, unsigned bits, char* out) {
  if (bits == 8 * sizeof(Lane)) {
    std::copy_n(data, count * sizeof(Lane), out);
    return;
  }
  // Eight numbers end on a byte, and a word of narrow lanes takes one load.
  if constexpr (sizeof(Lane) <= 2) {
    constexpr size_t kLanes = sizeof(uint64_t) / sizeof(Lane);
    for (; PackedBytes(count, bits) >= bits + sizeof(uint64_t); count -= 8) {
      for (size_t bit = 0, lane = 0; lane < 8; lane += kLanes) {
        const uint64_t word = Load<uint64_t>(data + bit / 8) >> bit % 8;
        Store(out + lane * sizeof(Lane), Spread<8 * sizeof(Lane)>(word, bits));
        bit += kLanes * bits;
      }
      data += bits;
      out += 8 * sizeof(Lane);
    }
  }
  ForEachPacked(data, count, bits, [out](size_t i, uint64_t number) {
    Store(out + i * sizeof(Lane), static_cast<Lane>(number));
  });
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_BIT_PACKING_H_
