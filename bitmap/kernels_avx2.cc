// Only these functions are compiled for AVX2, so one binary runs on any x86-64.

#include "bitmap/kernel_loops.h"
#include "bitmap/kernels.h"

#if defined(__x86_64__)

#include <immintrin.h>

#define FC_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

namespace firecrest::bitmap {
namespace {

constexpr size_t kVectorBytes = sizeof(__m256i);
constexpr size_t kVectorWords = kVectorBytes / sizeof(uint64_t);

FC_AVX2 __m256i Load(const void* from) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(from));
}

FC_AVX2 void Store(void* to, __m256i vector) {
  _mm256_storeu_si256(static_cast<__m256i*>(to), vector);
}

FC_AVX2 bool Intersect(uint64_t* target, const uint64_t* source, size_t words) {
  __m256i any = _mm256_setzero_si256();
  size_t i = 0;
  for (; i + kVectorWords <= words; i += kVectorWords) {
    const __m256i both = _mm256_and_si256(Load(target + i), Load(source + i));
    Store(target + i, both);
    any = _mm256_or_si256(any, both);
  }
  const bool in_tail =
      PortableKernels().intersect(target + i, source + i, words - i);
  return in_tail || _mm256_testz_si256(any, any) == 0;
}

FC_AVX2 void Unite(uint64_t* target, const uint64_t* source, size_t words) {
  size_t i = 0;
  for (; i + kVectorWords <= words; i += kVectorWords) {
    Store(target + i, _mm256_or_si256(Load(target + i), Load(source + i)));
  }
  for (; i < words; ++i) target[i] |= source[i];
}

FC_AVX2 size_t Count(const uint64_t* source, size_t words) {
  size_t count = 0;
  for (size_t i = 0; i < words; ++i) count += _mm_popcnt_u64(source[i]);
  return count;
}

// One bit for each of up to 64 words: whether it has any bit set.
FC_AVX2 uint64_t OccupiedWords(const uint64_t* source, size_t words) {
  uint64_t occupied = 0;
  size_t i = 0;
  for (; i + kVectorWords <= words; i += kVectorWords) {
    const __m256i zero =
        _mm256_cmpeq_epi64(Load(source + i), _mm256_setzero_si256());
    const uint64_t empty = _mm256_movemask_pd(_mm256_castsi256_pd(zero));
    occupied |= (empty ^ 0xF) << i;
  }
  for (; i < words; ++i) occupied |= uint64_t{source[i] != 0} << i;
  return occupied;
}

// Visits only the occupied words: testing each word of a sparse set in turn
// would mispredict on every hit.
FC_AVX2 size_t Positions(const uint64_t* source, size_t words, int64_t base,
                         int64_t* out) {
  size_t count = 0;
  for (size_t start = 0; start < words; start += kWordBits) {
    const size_t group = words - start < kWordBits ? words - start : kWordBits;
    uint64_t occupied = OccupiedWords(source + start, group);
    for (; occupied != 0; occupied = _blsr_u64(occupied)) {
      const size_t i = start + _tzcnt_u64(occupied);
      const int64_t first = base + static_cast<int64_t>(i * kWordBits);
      for (uint64_t word = source[i]; word != 0; word = _blsr_u64(word)) {
        out[count++] = first + static_cast<int64_t>(_tzcnt_u64(word));
      }
    }
  }
  return count;
}

// Each of these tests 64 codes: low <= code <= low + span exactly when
// code - low, wrapping, is at most span.

FC_AVX2 uint64_t MatchBytes(const char* data, uint64_t low, uint64_t span) {
  const __m256i lows = _mm256_set1_epi8(static_cast<char>(low));
  const __m256i spans = _mm256_set1_epi8(static_cast<char>(span));
  uint64_t word = 0;
  for (size_t i = 0; i < 2; ++i) {
    const __m256i offset = _mm256_sub_epi8(Load(data + i * kVectorBytes), lows);
    const __m256i in =
        _mm256_cmpeq_epi8(_mm256_min_epu8(offset, spans), offset);
    word |= uint64_t{static_cast<uint32_t>(_mm256_movemask_epi8(in))} << i * 32;
  }
  return word;
}

FC_AVX2 __m256i ShortsWithin(const char* data, __m256i lows, __m256i spans) {
  const __m256i offset = _mm256_sub_epi16(Load(data), lows);
  return _mm256_cmpeq_epi16(_mm256_min_epu16(offset, spans), offset);
}

FC_AVX2 uint64_t MatchShorts(const char* data, uint64_t low, uint64_t span) {
  const __m256i lows = _mm256_set1_epi16(static_cast<int16_t>(low));
  const __m256i spans = _mm256_set1_epi16(static_cast<int16_t>(span));
  uint64_t word = 0;
  for (size_t i = 0; i < 2; ++i, data += 2 * kVectorBytes) {
    const __m256i packed =
        _mm256_packs_epi16(ShortsWithin(data, lows, spans),
                           ShortsWithin(data + kVectorBytes, lows, spans));
    // Packing interleaves the two 128-bit lanes; this undoes it.
    const __m256i in = _mm256_permute4x64_epi64(packed, 0b11'01'10'00);
    word |= uint64_t{static_cast<uint32_t>(_mm256_movemask_epi8(in))} << i * 32;
  }
  return word;
}

FC_AVX2 uint64_t MatchInts(const char* data, uint64_t low, uint64_t span) {
  const __m256i lows = _mm256_set1_epi32(static_cast<int32_t>(low));
  const __m256i spans = _mm256_set1_epi32(static_cast<int32_t>(span));
  uint64_t word = 0;
  for (size_t i = 0; i < 8; ++i) {
    const __m256i offset =
        _mm256_sub_epi32(Load(data + i * kVectorBytes), lows);
    const __m256i in =
        _mm256_cmpeq_epi32(_mm256_min_epu32(offset, spans), offset);
    const uint64_t bits = _mm256_movemask_ps(_mm256_castsi256_ps(in));
    word |= bits << i * 8;
  }
  return word;
}

// AVX2 compares 64-bit lanes only as signed, hence the flipped top bits.
FC_AVX2 uint64_t MatchLongs(const char* data, uint64_t low, uint64_t span) {
  constexpr uint64_t kTop = uint64_t{1} << 63;
  const __m256i lows = _mm256_set1_epi64x(static_cast<int64_t>(low ^ kTop));
  const __m256i spans = _mm256_set1_epi64x(static_cast<int64_t>(span ^ kTop));
  uint64_t outside = 0;
  for (size_t i = 0; i < 16; ++i) {
    const __m256i offset =
        _mm256_sub_epi64(Load(data + i * kVectorBytes), lows);
    const uint64_t bits = _mm256_movemask_pd(
        _mm256_castsi256_pd(_mm256_cmpgt_epi64(offset, spans)));
    outside |= bits << i * 4;
  }
  return ~outside;
}

template <uint64_t (*kMatchWord)(const char*, uint64_t, uint64_t)>
FC_AVX2 void MatchWords(Codes codes, uint64_t low, uint64_t span,
                        uint64_t* mask) {
  const size_t words = codes.count / kWordBits;
  for (size_t i = 0; i < words; ++i) {
    mask[i] |= kMatchWord(codes.data + i * kWordBits * codes.width, low, span);
  }
  // The last 64 codes overlap the last whole word, and need no scalar loop.
  if (const size_t tail = codes.count % kWordBits; tail != 0) {
    const char* last = codes.data + (codes.count - kWordBits) * codes.width;
    mask[words] |= kMatchWord(last, low, span) >> (kWordBits - tail);
  }
}

FC_AVX2 void MatchRange(Codes codes, uint64_t low, uint64_t high,
                        uint64_t* mask) {
  if (codes.count < kWordBits) {
    return PortableKernels().match_range(codes, low, high, mask);
  }
  switch (codes.width) {
    case 1:
      return MatchWords<MatchBytes>(codes, low, high - low, mask);
    case 2:
      return MatchWords<MatchShorts>(codes, low, high - low, mask);
    case 4:
      return MatchWords<MatchInts>(codes, low, high - low, mask);
    default:
      return MatchWords<MatchLongs>(codes, low, high - low, mask);
  }
}

template <size_t kWidth>
FC_AVX2 __m256i EightCodes(const char* data) {
  const auto* from = reinterpret_cast<const __m128i*>(data);
  if constexpr (kWidth == 1) return _mm256_cvtepu8_epi32(_mm_loadl_epi64(from));
  if constexpr (kWidth == 2)
    return _mm256_cvtepu16_epi32(_mm_loadu_si128(from));
  return Load(data);
}

template <size_t kWidth>
FC_AVX2 void MatchMembersOf(Codes codes, int32_t offset,
                            const uint64_t* members, uint32_t size,
                            uint64_t* mask) {
  constexpr size_t kLanes = 8;
  const __m256i offsets = _mm256_set1_epi32(offset);
  const __m256i last = _mm256_set1_epi32(static_cast<int32_t>(size - 1));
  auto* const bytes = reinterpret_cast<uint8_t*>(mask);
  for (size_t i = 0; i < codes.count; i += kLanes) {
    // The last eight overlap those before them.
    const size_t first = std::min(i, codes.count - kLanes);
    const __m256i bits = _mm256_add_epi32(
        EightCodes<kWidth>(codes.data + first * kWidth), offsets);
    const __m256i within = _mm256_min_epu32(bits, last);
    const __m256i words = _mm256_i32gather_epi32(
        reinterpret_cast<const int*>(members), _mm256_srli_epi32(within, 5), 4);
    const __m256i on_top = _mm256_sllv_epi32(
        words, _mm256_andnot_si256(within, _mm256_set1_epi32(31)));
    const __m256i in =
        _mm256_and_si256(on_top, _mm256_cmpeq_epi32(within, bits));
    bytes[i / kLanes] |=
        _mm256_movemask_ps(_mm256_castsi256_ps(in)) >> (i - first);
  }
}

FC_AVX2 void MatchMembers(Codes codes, int32_t offset, const uint64_t* members,
                          uint32_t size, uint64_t* mask) {
  if (codes.count < 8 || codes.width == 8 || size == 0)
    return PortableKernels().match_members(codes, offset, members, size, mask);
  (codes.width == 1   ? MatchMembersOf<1>
   : codes.width == 2 ? MatchMembersOf<2>
                      : MatchMembersOf<4>)(codes, offset, members, size, mask);
}

FC_AVX2 bool Widen(Codes codes, int64_t base, int64_t* out) {
  return WidenAny(codes, base, out);
}

}  // namespace

const Kernels* Avx2Kernels() {
  static constexpr Kernels kKernels = {"avx2",       Intersect, Unite,
                                       Count,        Positions, MatchRange,
                                       MatchMembers, Widen};
  const bool supported =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
      __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
  return supported ? &kKernels : nullptr;
}

}  // namespace firecrest::bitmap

#else

const firecrest::bitmap::Kernels* firecrest::bitmap::Avx2Kernels() {
  return nullptr;
}

#endif
