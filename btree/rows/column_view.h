// One column of a row leaf, as it is read.

#ifndef FIRECREST_BTREE_ROWS_COLUMN_VIEW_H_
#define FIRECREST_BTREE_ROWS_COLUMN_VIEW_H_

#include <atomic>
#include <bit>
#include <cstdint>
#include <optional>

#include "bitmap/kernels.h"
#include "btree/bytes.h"
#include "btree/rows/number_code.h"
#include "btree/value.h"

namespace firecrest::btree {

inline constexpr size_t kMaxLeafRows = 2048;

// Inside the row tree only: a cell whose bytes name an overflow page.
inline constexpr Type kOverflowType{5};
inline constexpr size_t kOverflowCellBytes = 9;  // The type, then the page.

// Where an entry of a dictionary ends in its heap.
using EntryEnd = uint32_t;

// Every row has a code of `width` bytes.
//
// If the column holds only NULLs and numbers of one NumberCode, code 0 is NULL
// and any other is the number's ordinal less `base`. Width 0 then means that
// row i has code i + 1, as consecutive rowids do.
//
// Otherwise the codes count into a dictionary of the distinct values, each a
// type byte and its content. Width 0 then means that every code is 0.
//
// The bytes belong to a ColumnData.
struct ColumnView {
  enum class Sorted : uint8_t { kUnknown, kNo, kYes };

  const char* codes = nullptr;
  int64_t base = 0;
  // Bounds on the ordinals; empty if there are none.
  bitmap::Window ordinals = bitmap::Window::Empty();
  const char* ends = nullptr;  // An EntryEnd for each entry.
  const char* heap = nullptr;
  uint16_t entries = 0;  // Not zero exactly if there is a dictionary.
  uint16_t rows = 0;

  uint8_t width = 1;
  NumberCode number_code = NumberCode::kInteger;
  // Where IsSorted() notes what it has found out, for all threads. May be null.
  std::atomic<Sorted>* sorted = nullptr;

  // Stands in for a column that is not in memory. Its cells are of
  // kOverflowType, which sends their readers down the slow path.
  static const ColumnView& Absent();
  // For any number of rows.
  static const ColumnView& Nulls();

  bool is_absent() const { return rows == 0; }
  bool is_dictionary() const { return entries != 0; }
  bitmap::Codes AllCodes() const { return {codes, rows, width}; }

  [[gnu::always_inline]] uint64_t CodeAt(size_t row) const {
    switch (width) {
      case 1:
        return Load<uint8_t>(codes + row);
      case 2:
        return Load<uint16_t>(codes + 2 * row);
      case 4:
        return Load<uint32_t>(codes + 4 * row);
      case 8:
        return Load<uint64_t>(codes + 8 * row);
      default:
        return is_dictionary() ? 0 : row + 1;
    }
  }

  // Text and blobs point into the dictionary.
  [[gnu::always_inline]] Value At(size_t row) const {
    const uint64_t code = CodeAt(row);
    if (is_dictionary()) return Entry(code);
    return code == 0 ? Value() : NumberAt(number_code, Advance(base, code));
  }

  size_t heap_size() const { return EntryStart(entries); }

  size_t EndOf(size_t entry) const {
    return Load<EntryEnd>(ends + sizeof(EntryEnd) * entry);
  }
  size_t EntryStart(size_t entry) const {
    return entry == 0 ? 0 : EndOf(entry - 1);
  }

  // The type byte and the content.
  absl::string_view EntryBytes(size_t entry) const {
    const size_t start = EntryStart(entry);
    return {heap + start, EndOf(entry) - start};
  }

  bool HasOnly(Type type) const {
    int others = 0;
    for (size_t entry = 0; entry < entries; ++entry)
      others |= heap[EntryStart(entry)] ^ static_cast<char>(type);
    return others == 0;
  }
  bool HasAny(Type type) const;

  // A hint to the processor that all of it is about to be read.
  void PrefetchStart() const;

  // Whether the entries ascend under BINARY, and none is of kOverflowType.
  bool IsSorted() const;
  // The entry that is exactly this text or blob.
  std::optional<size_t> FindEntry(Value wanted) const;

  [[gnu::always_inline]] Value Entry(size_t entry) const {
    const absl::string_view bytes = EntryBytes(entry);
    const char* content = bytes.data() + 1;
    const auto type = static_cast<Type>(bytes.front());
    if (type >= Type::kText) return {type, {content, bytes.size() - 1}};
    if (type == Type::kNull) return {};
    return type == Type::kInteger ? Value::Integer(Load<int64_t>(content))
                                  : Value::Real(Load<double>(content));
  }
};

// The greatest code of `width` bytes, which is not 0.
constexpr uint64_t MaxCode(size_t width) {
  return ~uint64_t{0} >> (64 - 8 * width);
}

// The least width, from 1, that has `max_code`.
constexpr uint8_t WidthFor(uint64_t max_code) {
  return std::bit_ceil((std::bit_width(max_code | 1) + 7U) / 8);
}

// For each of `ordinals`, and apart from that of NULL. 0 if there are too many.
inline uint64_t CodesNeeded(bitmap::Window ordinals) {
  return Distance(ordinals.low, ordinals.high) + 1;
}

// Calls `visit` with a zero of the unsigned type of `width` bytes.
template <typename Visit>
decltype(auto) WithCodeType(size_t width, Visit visit) {
  switch (width) {
    case 1:
      return visit(uint8_t{});
    case 2:
      return visit(uint16_t{});
    case 4:
      return visit(uint32_t{});
    default:
      return visit(uint64_t{});
  }
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_COLUMN_VIEW_H_
