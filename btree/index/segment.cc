#include "btree/index/segment.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "btree/bit_packing.h"

namespace firecrest::btree {
namespace {

using bitmap::kWordBits;

// Small enough that re-encoding a segment for one change is cheap.
constexpr size_t kMaxGapRowids = 128;
constexpr size_t kMaxWords = kMaxSegmentRowids / kWordBits;
// From one rowid in 32, a bitset is worth its bytes: it enters a bitmap a
// vector at a time.
constexpr size_t kDenseRowids = kMaxSegmentRowids / 32;

using Words = std::array<uint64_t, kMaxWords>;

int64_t WordStart(int64_t rowid) { return rowid & ~int64_t{kWordBits - 1}; }

// Copies a bitset's words to aligned memory. Returns how many there are.
size_t LoadWords(const char* body, Words& words) {
  const size_t count = Load<uint8_t>(body);
  std::memcpy(words.data(), body + 1, count * sizeof(uint64_t));
  return count;
}

size_t DecodeGaps(int64_t rowid, const char* body, int64_t* out) {
  const size_t gaps = Load<uint8_t>(body);
  out[0] = rowid;
  ForEachPacked(body + 2, gaps, Load<uint8_t>(body + 1),
                [&](size_t i, uint64_t gap) {
                  out[i + 1] = rowid = Advance(rowid, gap + 1);
                });
  return gaps + 1;
}

size_t CheckBitset(int64_t first, Reader& in) {
  const char* body = in.rest().data();
  const size_t count = in.Fixed<uint8_t>();
  in.Bytes(count * sizeof(uint64_t));
  const uint64_t room = Distance(WordStart(first), bitmap::kMaxRowid);
  if (!in.Require(count > 0 && count <= kMaxWords &&
                  count - 1 <= room / kWordBits)) {
    return 0;
  }
  Words words;
  LoadWords(body, words);
  in.Require(std::countr_zero(words[0]) == first - WordStart(first));
  return bitmap::BestKernels().count(words.data(), count);
}

size_t CheckGaps(int64_t first, Reader& in) {
  const size_t gaps = in.Fixed<uint8_t>();
  const unsigned bits = in.Fixed<uint8_t>();
  in.Require(gaps < kMaxGapRowids && IsPackedSize(bits));
  const char* packed = in.Bytes(PackedBytes(gaps, bits)).data();
  // Narrow gaps cannot reach the end of the rowids from far below it.
  uint64_t room = Distance(first, bitmap::kMaxRowid);
  if (!in.ok() || (bits <= 32 && room >> 40 != 0)) return gaps + 1;
  ForEachPacked(packed, gaps, bits, [&](size_t, uint64_t gap) {
    in.Require(gap < room);
    room -= gap + 1;
  });
  return gaps + 1;
}

void PutBitset(absl::Span<const int64_t> rowids, std::string& out) {
  Words words{};
  const int64_t start = WordStart(rowids.front());
  for (const int64_t rowid : rowids)
    bitmap::SetBit(words.data(), rowid - start);
  const size_t count = bitmap::WordsFor(rowids.back() - start + 1);
  PutByte(out, count);
  out.append(reinterpret_cast<const char*>(words.data()),
             count * sizeof(uint64_t));
}

void PutSparse(absl::Span<const int64_t> rowids, std::string& out) {
  PutByte(out, rowids.size() - 1);
  PutGaps(out, rowids.size() - 1, [rowids](size_t i) { return rowids[i]; });
}

}  // namespace

size_t Segment::Check(SegmentForm form, Reader& in) {
  const int64_t first = in.Signed();
  if (form == SegmentForm::kSingle) return 1;
  if (form == SegmentForm::kBitset) return CheckBitset(first, in);
  if (form == SegmentForm::kGaps) return CheckGaps(first, in);
  const size_t more = in.VarintUpTo(kMaxSegmentRowids - 1);
  in.Require(more <= Distance(first, bitmap::kMaxRowid));
  return more + 1;
}

Segment::Encoded Segment::Encode(absl::Span<const int64_t> rowids,
                                 std::string& out) {
  const int64_t first = rowids.front();
  const auto in_bitset = [start = WordStart(first)](int64_t rowid) {
    return Distance(start, rowid) < kMaxSegmentRowids;
  };
  const bool dense =
      rowids.size() >= kDenseRowids && in_bitset(rowids[kDenseRowids - 1]);
  size_t count = rowids.size();
  if (dense) {
    count = std::ranges::partition_point(rowids, in_bitset) - rowids.begin();
  } else if (count > kMaxGapRowids) {
    // Halving what overflows one segment leaves both with room to grow.
    count = std::min(count / 2, kMaxGapRowids);
  }
  rowids = rowids.first(count);
  PutSigned(out, first);
  if (count == 1) return {SegmentForm::kSingle, 1};
  if (Distance(first, rowids.back()) == count - 1) {
    PutVarint(out, count - 1);
    return {SegmentForm::kRun, count};
  }
  dense ? PutBitset(rowids, out) : PutSparse(rowids, out);
  return {dense ? SegmentForm::kBitset : SegmentForm::kGaps, count};
}

size_t Segment::Decode(int64_t* out) const {
  switch (form_) {
    case SegmentForm::kGaps:
      return DecodeGaps(first_, body_, out);
    case SegmentForm::kBitset: {
      Words words;
      const size_t count = LoadWords(body_, words);
      return bitmap::BestKernels().positions(words.data(), count,
                                             WordStart(first_), out);
    }
    default: {
      const char* body = body_;
      const size_t count =
          form_ == SegmentForm::kRun ? TakeVarint(body) + 1 : 1;
      for (size_t i = 0; i < count; ++i) out[i] = Advance(first_, i);
      return count;
    }
  }
}

void Segment::AddManyTo(bitmap::Bitmap& bitmap) const {
  if (form_ == SegmentForm::kBitset) {
    Words words;
    const size_t count = LoadWords(body_, words);
    return bitmap.AddWords(WordStart(first_), {words.data(), count});
  }
  std::array<int64_t, kMaxSegmentRowids> rowids;
  bitmap.Add({rowids.data(), Decode(rowids.data())});
}

const char* Segment::ByteFor(int64_t rowid) const {
  if (form_ != SegmentForm::kBitset || rowid <= first_) return nullptr;
  const uint64_t bit = Distance(WordStart(first_), rowid);
  if (bit >= Load<uint8_t>(body_) * kWordBits) return nullptr;
  return body_ + 1 + bit / 8;
}

}  // namespace firecrest::btree
