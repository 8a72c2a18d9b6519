// The entries of a column's dictionary, as the page holds them.

#ifndef FIRECREST_BTREE_ROWS_STORED_ENTRIES_H_
#define FIRECREST_BTREE_ROWS_STORED_ENTRIES_H_

#include <string>

#include "absl/strings/string_view.h"
#include "btree/rows/column_view.h"

namespace firecrest::btree {

// The first entries may be compressed. Later ones follow plain until there are
// enough of them, so that most inserts compress nothing.
template <typename Bytes>
struct EntryBytes {
  size_t compressed = 0;  // How many entries `frame` holds.
  Bytes frame;
  Bytes plain;  // Empty if it has no entries.

  size_t size() const { return frame.size() + plain.size(); }
};

using StoredEntries = EntryBytes<absl::string_view>;
using EncodedEntries = EntryBytes<std::string>;

// Brings `encoded` up to date. Its frame is empty or holds the first entries of
// `column`.
void EncodeEntries(const ColumnView& column, EncodedEntries& encoded);

// Fills in the `ends` and `heap` of a ColumnView. False unless there are
// exactly so many valid entries, of so many bytes.
bool DecodeEntries(const StoredEntries& stored, size_t entries,
                   size_t heap_bytes, char* ends, char* heap);

// For ColumnView::stored_share.
uint16_t StoredShare(size_t heap_bytes, size_t stored_bytes);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_STORED_ENTRIES_H_
