// One column of a row leaf, as the page holds it: codes of as few bits as they
// need, and a dictionary that may be compressed. docs/format.md gives the
// bytes.

#ifndef FIRECREST_BTREE_ROWS_STORED_COLUMN_H_
#define FIRECREST_BTREE_ROWS_STORED_COLUMN_H_

#include <string>

#include "absl/strings/string_view.h"
#include "btree/bit_packing.h"
#include "btree/bytes.h"
#include "btree/rows/column_view.h"

namespace firecrest::btree {

// Points into the page.
class StoredColumn {
 public:
  // Moves `in` past a column, of which it reads only the heading. `in` fails if
  // that is malformed.
  StoredColumn(Reader& in, size_t rows);

  bool is_compressed() const { return compressed_; }

  // The Zstandard frame of a compressed dictionary; otherwise empty.
  absl::string_view frame() const { return compressed_ ? entries_ : ""; }

  size_t UnpackedBytes() const {
    return size_t{layout_.rows} * layout_.width + 2 * size_t{layout_.entries} +
           heap_bytes_;
  }

  // Writes UnpackedBytes() to `memory`, and points `view` at them. False if the
  // column is malformed.
  bool Unpack(char* memory, ColumnView& view) const;

 private:
  void ReadNumbers(Reader& in, bool sequence);
  void ReadDictionary(Reader& in, bool compressed);
  bool UnpackCodes(char* codes) const;
  bool UnpackEntries(absl::string_view plain, char* ends, char* heap) const;
  // An entry's heading may take a byte more than its type does in memory.
  size_t MaxPlainBytes() const { return heap_bytes_ + layout_.entries + 8; }

  ColumnView layout_;  // Without its pointers.
  uint64_t max_code_ = 0;
  size_t heap_bytes_ = 0;
  const char* codes_ = nullptr;
  absl::string_view entries_;
  bool compressed_ = false;
};

struct StoredEntries {
  std::string bytes;  // Never empty for a dictionary.
  bool compressed = false;
};

// `column` has a dictionary.
StoredEntries StoreEntries(const ColumnView& column);

// Appends `column`; `entries` matter only if it has a dictionary.
void PutColumn(const ColumnView& column, const StoredEntries& entries,
               std::string& out);

// For ColumnView::stored_share.
uint16_t StoredShare(size_t heap_bytes, size_t stored_bytes);

// At most a few bytes more than PutColumn() writes, if the column's
// stored_share is right.
inline size_t StoredSize(const ColumnView& column) {
  constexpr size_t kDictionaryHeading = 12;
  constexpr size_t kNumberHeading = 23;
  if (column.is_dictionary()) {
    return kDictionaryHeading +
           PackedBytes(column.rows, BitsFor(column.entries - 1)) +
           column.heap_size() * column.stored_share / kWholeShare;
  }
  if (column.width == 0) return kNumberHeading;
  return kNumberHeading +
         PackedBytes(column.rows, BitsFor(CodesNeeded(column.ordinals)));
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_STORED_COLUMN_H_
