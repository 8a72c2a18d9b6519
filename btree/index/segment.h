// A piece of a posting list: some ascending rowids that share an index key.

#ifndef FIRECREST_BTREE_INDEX_SEGMENT_H_
#define FIRECREST_BTREE_INDEX_SEGMENT_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "bitmap/bitmap.h"
#include "btree/bytes.h"

namespace firecrest::btree {

// Stored in pages, in two bits.
enum class SegmentForm : uint8_t {
  kGaps,  // The distances between neighbours, less one, in as few bits as fit.
  kSingle,
  kRun,     // Consecutive rowids.
  kBitset,  // A bit for each rowid, from the first rounded down to 64.
};

inline constexpr size_t kMaxSegmentRowids = 2048;

// A segment covers whatever span its rowids need, not a fixed chunk of them, so
// a rare key and sparse rowids cost no more headers than a common one.
class Segment {
 public:
  // `bytes` passed Check().
  Segment(SegmentForm form, const char* bytes)
      : form_(form), first_(Unfold(TakeVarint(bytes))), body_(bytes) {}

  // Moves `in` past a segment and returns how many rowids it has; `in` fails if
  // the segment is malformed.
  static size_t Check(SegmentForm form, Reader& in);

  struct Encoded {
    SegmentForm form;
    size_t count;
  };
  // Appends a segment for as many of the ascending `rowids` as suit one.
  static Encoded Encode(absl::Span<const int64_t> rowids, std::string& out);

  int64_t first() const { return first_; }

  // Writes the rowids, at most kMaxSegmentRowids, to `out`. Returns how many.
  size_t Decode(int64_t* out) const;

  void AddTo(bitmap::Bitmap& bitmap) const {
    if (form_ == SegmentForm::kSingle) return bitmap.Add(first_);
    AddManyTo(bitmap);
  }

  // The byte that holds the bit for `rowid`, if this is a bitset that has one
  // and it is not the first. Flipping that bit leaves a valid segment.
  const char* ByteFor(int64_t rowid) const;

 private:
  void AddManyTo(bitmap::Bitmap& bitmap) const;

  SegmentForm form_;
  int64_t first_;
  const char* body_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_INDEX_SEGMENT_H_
