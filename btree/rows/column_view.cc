#include "btree/rows/column_view.h"

#include <array>
#include <bit>
#include <cmath>

namespace firecrest::btree {
namespace {

// In the high half of a column's first byte, beside the NumberCodes.
constexpr uint8_t kDictionaryTag = 15;

// Leaves room below 64 KiB for the value that triggers a split.
constexpr size_t kMaxHeapBytes = 44 << 10;
constexpr size_t kMaxEntryBytes = 2 << 10;

// Whether every code is 0 or lies between `low` and `high`.
bool CodesWithin(const ColumnView& column, uint64_t low, uint64_t high) {
  std::array<uint64_t, bitmap::WordsFor(kMaxLeafRows)> mask{};
  const bitmap::Kernels& kernels = bitmap::BestKernels();
  const auto covered = [&] {
    return kernels.count(mask.data(), bitmap::WordsFor(column.rows)) ==
           column.rows;
  };
  kernels.match_range(column.AllCodes(), low, high, mask.data());
  if (covered()) return true;
  kernels.match_range(column.AllCodes(), 0, 0, mask.data());
  return covered();
}

bool IsValidEntry(absl::string_view bytes) {
  const auto type = static_cast<Type>(bytes.front());
  if (type == Type::kText || type == Type::kBlob) {
    return bytes.size() <= kMaxEntryBytes;
  }
  if (type == Type::kNull) return bytes.size() == 1;
  if (type == kOverflowType) {
    return bytes.size() == 1 + kOverflowCellBytes &&
           (Type(bytes[1]) == Type::kText || Type(bytes[1]) == Type::kBlob);
  }
  if (bytes.size() != 1 + sizeof(int64_t)) return false;
  return type == Type::kInteger ||
         (type == Type::kReal && !std::isnan(Load<double>(&bytes[1])));
}

bool IsValidDictionary(const ColumnView& column) {
  const size_t heap_size = column.heap_size();
  size_t start = 0;
  for (size_t i = 0; i < column.entries; ++i) {
    const size_t end = column.EntryStart(i + 1);
    if (end <= start || end > heap_size ||
        !IsValidEntry({column.heap + start, end - start})) {
      return false;
    }
    start = end;
  }
  const size_t last = column.entries - 1;
  if (column.width == 0) return last == 0;
  return column.width <= 2 && last <= MaxCode(column.width) &&
         CodesWithin(column, 0, last);
}

bool IsValidNumbers(const ColumnView& column) {
  const bitmap::Window ordinals = column.ordinals;
  if (ordinals.empty() ||
      OrdinalDomain(column.number_code).Intersect(ordinals) != ordinals) {
    return false;
  }
  const uint64_t low = Distance(column.base, ordinals.low);
  const uint64_t high = Distance(column.base, ordinals.high);
  if (column.width == 0) return low == 1 && high == column.rows;
  return low != 0 && low <= high && high <= MaxCode(column.width) &&
         CodesWithin(column, low, high);
}

}  // namespace

ColumnView ColumnView::Decode(Reader& in, size_t rows) {
  ColumnView column;
  const auto first = in.Fixed<uint8_t>();
  const uint8_t tag = first >> 4;
  column.rows = static_cast<uint16_t>(rows);
  column.width = first & 0xF;
  in.Require(std::popcount(column.width) <= 1);
  column.codes = in.Bytes(rows * column.width).data();
  if (tag == kDictionaryTag) {
    column.entries = static_cast<uint16_t>(in.VarintUpTo(rows));
    column.ends = in.Bytes(2 * size_t{column.entries}).data();
    if (!in.Require(column.entries > 0)) return column;
    in.Require(column.heap_size() <= kMaxHeapBytes);
    column.heap = in.Bytes(column.heap_size()).data();
    in.Require(in.ok() && IsValidDictionary(column));
  } else {
    column.number_code = static_cast<NumberCode>(tag);
    column.base = in.Signed();
    column.ordinals.low = Advance(column.base, in.Varint());
    column.ordinals.high = Advance(column.base, in.Varint());
    in.Require(in.ok() && tag < kNumberCodes && IsValidNumbers(column));
  }
  return column;
}

std::optional<size_t> ColumnView::FindEntry(Value wanted) const {
  const absl::string_view bytes = wanted.bytes();
  const char last =
      bytes.empty() ? static_cast<char>(wanted.type()) : bytes.back();
  size_t start = 0;
  for (size_t entry = 0; entry < entries; ++entry) {
    const size_t end = Load<uint16_t>(ends + 2 * entry);
    // Values that differ mostly do so in their size or their last byte.
    const size_t differ = ((end - start) ^ (bytes.size() + 1)) |
                          static_cast<uint8_t>(heap[end - 1] ^ last);
    if (differ == 0 && Entry(entry) == wanted) return entry;
    start = end;
  }
  return std::nullopt;
}

void ColumnView::Encode(std::string& out) const {
  const uint8_t tag =
      is_dictionary() ? kDictionaryTag : static_cast<uint8_t>(number_code);
  PutByte(out, tag << 4 | width);
  out.append(codes, size_t{rows} * width);
  if (is_dictionary()) {
    PutVarint(out, entries);
    out.append(ends, 2 * size_t{entries});
    out.append(heap, heap_size());
  } else {
    PutSigned(out, base);
    PutVarint(out, Distance(base, ordinals.low));
    PutVarint(out, Distance(base, ordinals.high));
  }
}

}  // namespace firecrest::btree
