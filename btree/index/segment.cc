#include "btree/index/segment.h"

#include <algorithm>
#include <array>
#include <numeric>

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

size_t WidthOf(SegmentForm form) {
  return size_t{1} << static_cast<size_t>(form);
}

// Copies a bitset's words to aligned memory. Returns how many there are.
size_t LoadWords(const char* body, Words& words) {
  const size_t count = Load<uint8_t>(body);
  std::memcpy(words.data(), body + 1, count * sizeof(uint64_t));
  return count;
}

template <typename Gap>
size_t DecodeGaps(int64_t rowid, const char* body, int64_t* out) {
  const size_t gaps = Load<uint8_t>(body);
  out[0] = rowid;
  for (size_t i = 0; i < gaps; ++i) {
    rowid = Advance(rowid, uint64_t{Load<Gap>(body + 1 + i * sizeof(Gap))} + 1);
    out[i + 1] = rowid;
  }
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

size_t CheckGaps(SegmentForm form, int64_t first, Reader& in) {
  const size_t width = WidthOf(form);
  const size_t gaps = in.Fixed<uint8_t>();
  in.Require(gaps < kMaxGapRowids);
  Reader body(in.Bytes(gaps * width));
  // Narrow gaps cannot reach the end of the rowids from far below it.
  uint64_t room = Distance(first, bitmap::kMaxRowid);
  if (width < 8 && room >> 40 != 0) return gaps + 1;
  while (!body.at_end()) {
    uint64_t gap = 0;
    std::memcpy(&gap, body.Bytes(width).data(), width);
    if (!in.Require(gap < room)) break;
    room -= gap + 1;
  }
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

SegmentForm PutGaps(absl::Span<const int64_t> rowids, std::string& out) {
  const size_t gaps = rowids.size() - 1;
  const auto gap = [&](size_t i) {
    return Distance(rowids[i], rowids[i + 1]) - 1;
  };
  uint64_t bits = 0;
  for (size_t i = 0; i < gaps; ++i) bits |= gap(i);
  const size_t width =
      std::bit_ceil((static_cast<size_t>(std::bit_width(bits)) + 7) / 8);
  PutByte(out, gaps);
  // Each gap is stored whole and partly overwritten by the next.
  const size_t start = out.size();
  out.resize(start + gaps * width + sizeof(uint64_t));
  char* to = &out[start];
  for (size_t i = 0; i < gaps; ++i) Store(to + i * width, gap(i));
  out.resize(start + gaps * width);
  return static_cast<SegmentForm>(std::countr_zero(width));
}

}  // namespace

size_t Segment::Check(SegmentForm form, Reader& in) {
  const int64_t first = in.Signed();
  if (form == SegmentForm::kSingle) return 1;
  if (form == SegmentForm::kBitset) return CheckBitset(first, in);
  if (form < SegmentForm::kSingle) return CheckGaps(form, first, in);
  const size_t more = in.VarintUpTo(kMaxSegmentRowids - 1);
  in.Require(form == SegmentForm::kRun &&
             more <= Distance(first, bitmap::kMaxRowid));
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
  if (!dense) return {PutGaps(rowids, out), count};
  PutBitset(rowids, out);
  return {SegmentForm::kBitset, count};
}

size_t Segment::Decode(int64_t* out) const {
  switch (form_) {
    case SegmentForm::kGaps1:
      return DecodeGaps<uint8_t>(first_, body_, out);
    case SegmentForm::kGaps2:
      return DecodeGaps<uint16_t>(first_, body_, out);
    case SegmentForm::kGaps4:
      return DecodeGaps<uint32_t>(first_, body_, out);
    case SegmentForm::kGaps8:
      return DecodeGaps<uint64_t>(first_, body_, out);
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
