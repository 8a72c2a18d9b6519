#include "btree/rows/stored_column.h"

#include <array>

namespace firecrest::btree {
namespace {

// A column's first byte is twice its encoding, plus one for the variant:
// numbers that ascend, or a dictionary with a frame.
constexpr uint8_t kDictionaryEncoding = 15;

// Leaves room below 64 KiB for the value that triggers a split.
constexpr size_t kMaxHeapBytes = 44 << 10;

// Every code but that of NULL is lowered by `excess`.
void PutCodes(const ColumnView& column, uint64_t excess, uint64_t max_code,
              std::string& out) {
  if (column.width == 0) return;
  WithCodeType(column.width, [&]<typename Code>(Code) {
    PutPacked(out, column.rows, BitsFor(max_code),
              [codes = column.codes, excess](size_t row) {
                const uint64_t code = Load<Code>(codes + row * sizeof(Code));
                return code == 0 ? 0 : code - excess;
              });
  });
}

void PutNumbers(const ColumnView& column, std::string& out) {
  const uint64_t max_code = CodesNeeded(column.ordinals);
  PutByte(out, 2 * static_cast<size_t>(column.number_code));
  PutSigned(out, column.ordinals.low);
  PutVarint(out, max_code);
  PutCodes(column, Distance(column.base, column.ordinals.low) - 1, max_code,
           out);
}

void PutAscending(const ColumnView& column, std::string& out) {
  const uint64_t first = column.CodeAt(0);
  PutByte(out, 2 * static_cast<size_t>(column.number_code) + 1);
  PutSigned(out, Advance(column.base, first));
  PutVarint(out, column.CodeAt(column.rows - 1) - first + 1);
  if (column.width == 0) return PutByte(out, 0);
  PutGaps(out, column.rows - 1, [&](size_t row) { return column.CodeAt(row); });
}

void PutDictionary(const ColumnView& column, const EncodedEntries& entries,
                   std::string& out) {
  PutByte(out, 2 * kDictionaryEncoding + (entries.compressed > 0 ? 1 : 0));
  PutVarint(out, column.entries);
  PutVarint(out, column.heap_size() - column.entries);
  PutCodes(column, 0, column.entries - 1, out);
  if (entries.compressed > 0) {
    PutVarint(out, entries.compressed);
    PutString(out, entries.frame);
  }
  PutString(out, entries.plain);
}

}  // namespace

StoredColumn::StoredColumn(Reader& in, size_t rows) {
  const auto first = in.Fixed<uint8_t>();
  layout_.rows = static_cast<uint16_t>(rows);
  if (first / 2 == kDictionaryEncoding) {
    ReadDictionary(in, first % 2 == 1);
  } else if (in.Require(first / 2 < kNumberCodes)) {
    layout_.number_code = static_cast<NumberCode>(first / 2);
    ReadNumbers(in, first % 2 == 1);
  }
}

void StoredColumn::ReadNumbers(Reader& in, bool ascending) {
  bitmap::Window& ordinals = layout_.ordinals;
  ordinals.low = in.Signed();
  max_code_ = in.Varint();
  layout_.base = Advance(ordinals.low, ~uint64_t{0});
  ordinals.high = Advance(layout_.base, max_code_);
  in.Require(max_code_ > 0 && !ordinals.empty() &&
             OrdinalDomain(layout_.number_code).Intersect(ordinals) ==
                 ordinals);
  ascending_ = ascending;
  bits_ = ascending ? in.Fixed<uint8_t>() : BitsFor(max_code_);
  const bool sequence = ascending && bits_ == 0;
  in.Require(IsPackedSize(bits_) && (!sequence || max_code_ == layout_.rows));
  layout_.width = sequence ? 0 : WidthFor(max_code_);
  codes_ =
      in.Bytes(PackedBytes(layout_.rows - (ascending ? 1 : 0), bits_)).data();
}

void StoredColumn::ReadDictionary(Reader& in, bool compressed) {
  layout_.entries = static_cast<uint16_t>(in.VarintUpTo(layout_.rows));
  if (!in.Require(layout_.entries > 0)) return;
  heap_bytes_ =
      layout_.entries + in.VarintUpTo(kMaxHeapBytes - layout_.entries);
  max_code_ = layout_.entries - 1;
  layout_.width = max_code_ == 0 ? 0 : WidthFor(max_code_);
  bits_ = BitsFor(max_code_);
  codes_ = in.Bytes(PackedBytes(layout_.rows, bits_)).data();
  if (compressed) {
    entries_.compressed = in.VarintUpTo(layout_.entries);
    entries_.frame = in.String();
    in.Require(entries_.compressed > 0 &&
               entries_.frame.size() <= kMaxHeapBytes);
  }
  entries_.plain = in.String();
  layout_.stored_share = StoredShare(heap_bytes_, entries_.size());
}

bool StoredColumn::Unpack(char* memory, ColumnView& view) const {
  char* ends = memory + size_t{layout_.rows} * layout_.width;
  char* heap = ends + 2 * size_t{layout_.entries};
  view = layout_;
  view.codes = memory;
  view.ends = ends;
  view.heap = heap;
  if (layout_.width > 0 &&
      !(ascending_ ? UnpackGaps(memory) : UnpackCodes(memory)))
    return false;
  return !layout_.is_dictionary() ||
         DecodeEntries(entries_, layout_.entries, heap_bytes_, ends, heap);
}

bool StoredColumn::UnpackGaps(char* codes) const {
  return WithCodeType(layout_.width, [&]<typename Code>(Code) {
    uint64_t code = 1;
    bool within = true;
    Store(codes, Code{1});
    ForEachPacked(codes_, layout_.rows - 1, bits_,
                  [&, max_code = max_code_](size_t row, uint64_t gap) {
                    within &= gap < max_code - code;
                    code += gap + 1;
                    Store(codes + (row + 1) * sizeof(Code),
                          static_cast<Code>(code));
                  });
    return within && code == max_code_;
  });
}

bool StoredColumn::UnpackCodes(char* codes) const {
  const size_t rows = layout_.rows;
  WithCodeType(layout_.width, [&]<typename Code>(Code) {
    btree::Unpack<Code>(codes_, rows, bits_, codes);
  });
  if (max_code_ == MaxCode(layout_.width)) return true;
  std::array<uint64_t, bitmap::WordsFor(kMaxLeafRows)> excessive{};
  bitmap::BestKernels().match_range({codes, rows, layout_.width}, max_code_ + 1,
                                    MaxCode(layout_.width), excessive.data());
  return excessive == decltype(excessive){};
}

void PutColumn(const ColumnView& column, const EncodedEntries& entries,
               bool ascending, std::string& out) {
  if (column.is_dictionary()) return PutDictionary(column, entries, out);
  if (ascending || column.width == 0) return PutAscending(column, out);
  PutNumbers(column, out);
}

}  // namespace firecrest::btree
