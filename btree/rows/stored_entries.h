// Entries of a column's dictionary, as a page holds them.

#ifndef FIRECREST_BTREE_ROWS_STORED_ENTRIES_H_
#define FIRECREST_BTREE_ROWS_STORED_ENTRIES_H_

#include <string>

#include "absl/strings/string_view.h"
#include "btree/rows/column_view.h"

namespace firecrest::btree {

// The first entries may be compressed. Only formats 1 and 2 have both kinds.
struct StoredEntries {
  // `in` fails if they are malformed.
  static StoredEntries Read(Reader& in, bool has_frame);

  size_t compressed = 0;  // How many entries `frame` holds.
  absl::string_view frame;
  absl::string_view plain;  // Empty if it has no entries.
};

// Appends the entries of `column` from `begin` up to `end`. Returns whether
// they have a frame.
bool PutEntries(const ColumnView& column, size_t begin, size_t end,
                std::string& out);

// Where some entries belong in the `ends` and the `heap` of a ColumnView.
struct EntryRange {
  size_t first = 0;
  size_t count = 0;
  size_t heap_start = 0;
  size_t heap_bytes = 0;
};

// False unless there are exactly so many valid entries, of so many bytes.
bool DecodeEntries(const StoredEntries& stored, const EntryRange& range,
                   char* ends, char* heap);

// Whether the bytes after a type are a value of that type.
bool IsValidContent(Type type, const char* content);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_STORED_ENTRIES_H_
