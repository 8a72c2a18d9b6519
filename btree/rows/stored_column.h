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
#include "btree/rows/stored_entries.h"

namespace firecrest::btree {

// Points into the page.
class StoredColumn {
 public:
  // Moves `in` past a column, of which it reads only the heading. `in` fails if
  // that is malformed.
  StoredColumn(Reader& in, size_t rows);

  bool is_compressed() const { return entries_.compressed > 0; }
  const StoredEntries& entries() const { return entries_; }

  // Whether it is stored as integers that can only ascend.
  bool ascends() const {
    return ascending_ && layout_.number_code == NumberCode::kInteger;
  }

  size_t UnpackedBytes() const {
    return size_t{layout_.rows} * layout_.width + 2 * size_t{layout_.entries} +
           heap_bytes_;
  }

  // Writes UnpackedBytes() to `memory`, and points `view` at them. False if the
  // column is malformed.
  bool Unpack(char* memory, ColumnView& view) const;

 private:
  void ReadNumbers(Reader& in, bool ascending);
  void ReadDictionary(Reader& in, bool compressed);
  bool UnpackCodes(char* codes) const;
  bool UnpackGaps(char* codes) const;

  ColumnView layout_;  // Without its pointers.
  uint64_t max_code_ = 0;
  size_t heap_bytes_ = 0;
  const char* codes_ = nullptr;
  unsigned bits_ = 0;
  bool ascending_ = false;  // The codes are stored as the gaps between them.
  StoredEntries entries_;
};

// Appends `column`. `entries` matter only if it has a dictionary, and otherwise
// whether its numbers are known to be `ascending`.
void PutColumn(const ColumnView& column, const EncodedEntries& entries,
               bool ascending, std::string& out);

inline constexpr size_t kNumberHeading = 23;

// At most a few bytes more than PutColumn() writes, if the column's
// stored_share is right.
inline size_t StoredSize(const ColumnView& column) {
  constexpr size_t kDictionaryHeading = 16;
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
