// A column in memory of its own.

#ifndef FIRECREST_BTREE_ROWS_COLUMN_DATA_H_
#define FIRECREST_BTREE_ROWS_COLUMN_DATA_H_

#include <memory>

#include "absl/types/span.h"
#include "btree/rows/column_view.h"

namespace firecrest::btree {

// It does not change once it has been filled.
struct ColumnData {
  // The codes may be written so many bytes too far.
  static constexpr size_t kSlack = 16;

  // Has room for the rows and entries of `layout`, and points the view at it.
  ColumnData(const ColumnView& layout, size_t heap_bytes);

  char* codes() { return memory.get(); }
  char* ends() { return codes() + size_t{view.rows} * view.width; }
  char* heap() { return ends() + sizeof(EntryEnd) * view.entries; }

  // Sets the entries from `first` on, after those before it have been set.
  void WriteEntries(size_t first, absl::Span<const Value> entries);

  ColumnView view;
  std::atomic<ColumnView::Sorted> sorted = ColumnView::Sorted::kUnknown;
  size_t bytes = 0;
  std::unique_ptr<char[]> memory;
};

using ColumnPtr = std::shared_ptr<const ColumnData>;

// What a value takes in the heap of a dictionary.
inline size_t EntrySize(Value value) {
  return 1 + (value.has_bytes()   ? value.bytes().size()
              : value.is_number() ? sizeof(int64_t)
                                  : 0);
}

// In the narrowest layout for `values`, which are from 1 to kMaxLeafRows.
ColumnPtr BuildColumn(absl::Span<const Value> values);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_COLUMN_DATA_H_
