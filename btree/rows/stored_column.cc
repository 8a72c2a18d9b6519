#include "btree/rows/stored_column.h"

#include <array>
#include <cmath>

#include "btree/rows/compression.h"

namespace firecrest::btree {
namespace {

// A column's first byte is twice its encoding, plus one for the variant: a
// sequence of numbers, or a compressed dictionary.
constexpr uint8_t kDictionaryEncoding = 15;

// Leaves room below 64 KiB for the value that triggers a split.
constexpr size_t kMaxHeapBytes = 44 << 10;
constexpr size_t kMaxEntryBytes = 2 << 10;

// Decompressing takes some microseconds however little there is, and short
// entries have nothing to repeat.
constexpr size_t kMinCompressedBytes = 1536;
constexpr size_t kMinCompressedEntryBytes = 7;

// An entry's heading is its place in this list, or else 4, plus twice the size
// of a text or blob, plus one for a blob. The prefix that all texts share is
// left out of each.
struct EntryShape {
  Type type;
  size_t size;
};
constexpr std::array<EntryShape, 4> kFixedShapes = {
    {{Type::kNull, 0},
     {Type::kInteger, sizeof(int64_t)},
     {Type::kReal, sizeof(double)},
     {kOverflowType, kOverflowCellBytes}}};

uint64_t HeadingOf(Type type, size_t size) {
  if (type == Type::kText || type == Type::kBlob) {
    return kFixedShapes.size() + 2 * size + (type == Type::kBlob ? 1 : 0);
  }
  return std::ranges::find(kFixedShapes, type, &EntryShape::type) -
         kFixedShapes.begin();
}

EntryShape ShapeOf(uint64_t heading) {
  if (heading < kFixedShapes.size()) return kFixedShapes[heading];
  return {heading % 2 == 0 ? Type::kText : Type::kBlob,
          (heading - kFixedShapes.size()) / 2};
}

bool IsValidContent(Type type, const char* content) {
  if (type == Type::kReal) return !std::isnan(Load<double>(content));
  return type != kOverflowType || Load<Type>(content) == Type::kText ||
         Load<Type>(content) == Type::kBlob;
}

absl::string_view SharedPrefix(const ColumnView& column) {
  std::optional<absl::string_view> prefix;
  for (size_t entry = 0; entry < column.entries && prefix != ""; ++entry) {
    const Value value = column.Entry(entry);
    if (value.type() != Type::kText) continue;
    const absl::string_view text = value.bytes();
    prefix = text.substr(0, CommonPrefixSize(prefix.value_or(text), text));
  }
  return prefix.value_or("");
}

// All headings come before all contents, which compresses better.
std::string PlainEntries(const ColumnView& column) {
  const absl::string_view prefix = SharedPrefix(column);
  std::string headings;
  std::string contents(column.heap_size(), '\0');
  size_t end = 0;
  for (size_t entry = 0; entry < column.entries; ++entry) {
    absl::string_view bytes = column.EntryBytes(entry);
    const auto type = static_cast<Type>(bytes.front());
    bytes.remove_prefix(1 + (type == Type::kText ? prefix.size() : 0));
    PutVarint(headings, HeadingOf(type, bytes.size()));
    end += bytes.copy(&contents[end], bytes.size());
  }
  std::string plain;
  PutString(plain, prefix);
  PutString(plain, headings);
  return plain.append(contents, 0, end);
}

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
  PutByte(out, 2 * static_cast<size_t>(column.number_code) +
                   (column.width == 0 ? 1 : 0));
  PutSigned(out, column.ordinals.low);
  PutVarint(out, max_code);
  PutCodes(column, Distance(column.base, column.ordinals.low) - 1, max_code,
           out);
}

void PutDictionary(const ColumnView& column, const StoredEntries& entries,
                   std::string& out) {
  PutByte(out, 2 * kDictionaryEncoding + (entries.compressed ? 1 : 0));
  PutVarint(out, column.entries);
  PutVarint(out, column.heap_size() - column.entries);
  PutCodes(column, 0, column.entries - 1, out);
  PutString(out, entries.bytes);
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

void StoredColumn::ReadNumbers(Reader& in, bool sequence) {
  bitmap::Window& ordinals = layout_.ordinals;
  ordinals.low = in.Signed();
  max_code_ = in.Varint();
  layout_.base = Advance(ordinals.low, ~uint64_t{0});
  ordinals.high = Advance(layout_.base, max_code_);
  in.Require(max_code_ > 0 && !ordinals.empty() &&
             OrdinalDomain(layout_.number_code).Intersect(ordinals) ==
                 ordinals);
  layout_.width = sequence ? 0 : WidthFor(max_code_);
  if (sequence) {
    in.Require(max_code_ == layout_.rows);
  } else {
    codes_ = in.Bytes(PackedBytes(layout_.rows, BitsFor(max_code_))).data();
  }
}

void StoredColumn::ReadDictionary(Reader& in, bool compressed) {
  layout_.entries = static_cast<uint16_t>(in.VarintUpTo(layout_.rows));
  if (!in.Require(layout_.entries > 0)) return;
  heap_bytes_ =
      layout_.entries + in.VarintUpTo(kMaxHeapBytes - layout_.entries);
  max_code_ = layout_.entries - 1;
  layout_.width = max_code_ == 0 ? 0 : WidthFor(max_code_);
  codes_ = in.Bytes(PackedBytes(layout_.rows, BitsFor(max_code_))).data();
  entries_ = in.String();
  compressed_ = compressed;
  in.Require(!entries_.empty() && entries_.size() <= MaxPlainBytes());
  layout_.stored_share = StoredShare(heap_bytes_, entries_.size());
}

bool StoredColumn::Unpack(char* memory, ColumnView& view) const {
  char* ends = memory + size_t{layout_.rows} * layout_.width;
  char* heap = ends + 2 * size_t{layout_.entries};
  view = layout_;
  view.codes = memory;
  view.ends = ends;
  view.heap = heap;
  if (layout_.width > 0 && !UnpackCodes(memory)) return false;
  if (!layout_.is_dictionary()) return true;
  if (!compressed_) return UnpackEntries(entries_, ends, heap);
  std::string plain;
  return Decompress(entries_, MaxPlainBytes(), plain) &&
         UnpackEntries(plain, ends, heap);
}

bool StoredColumn::UnpackCodes(char* codes) const {
  const size_t rows = layout_.rows;
  WithCodeType(layout_.width, [&]<typename Code>(Code) {
    btree::Unpack<Code>(codes_, rows, BitsFor(max_code_), codes);
  });
  if (max_code_ == MaxCode(layout_.width)) return true;
  std::array<uint64_t, bitmap::WordsFor(kMaxLeafRows)> excessive{};
  bitmap::BestKernels().match_range({codes, rows, layout_.width}, max_code_ + 1,
                                    MaxCode(layout_.width), excessive.data());
  return excessive == decltype(excessive){};
}

bool StoredColumn::UnpackEntries(absl::string_view plain, char* ends,
                                 char* heap) const {
  Reader contents(plain);
  const absl::string_view prefix = contents.String();
  Reader headings(contents.String());
  size_t end = 0;
  for (size_t entry = 0; entry < layout_.entries; ++entry) {
    const auto [type, size] = ShapeOf(headings.Varint());
    const char* content = contents.Bytes(size).data();
    const size_t shared = type == Type::kText ? prefix.size() : 0;
    if (!contents.ok() || !IsValidContent(type, content) ||
        shared + size >= std::min(kMaxEntryBytes, heap_bytes_ - end)) {
      return false;
    }
    Store(heap + end++, type);
    if (shared > 0) end += prefix.copy(heap + end, shared);
    std::memcpy(heap + end, content, size);
    end += size;
    Store(ends + 2 * entry, static_cast<uint16_t>(end));
  }
  return headings.ok() && headings.at_end() && contents.at_end() &&
         end == heap_bytes_;
}

StoredEntries StoreEntries(const ColumnView& column) {
  std::string plain = PlainEntries(column);
  if (plain.size() >= std::max(kMinCompressedBytes,
                               kMinCompressedEntryBytes * column.entries)) {
    std::string frame = Compress(plain);
    if (!frame.empty()) return {std::move(frame), true};
  }
  return {std::move(plain), false};
}

void PutColumn(const ColumnView& column, const StoredEntries& entries,
               std::string& out) {
  if (column.is_dictionary()) return PutDictionary(column, entries, out);
  PutNumbers(column, out);
}

uint16_t StoredShare(size_t heap_bytes, size_t stored_bytes) {
  return static_cast<uint16_t>(std::min<size_t>(
      stored_bytes * kWholeShare / heap_bytes + 1, kPlainShare));
}

}  // namespace firecrest::btree
