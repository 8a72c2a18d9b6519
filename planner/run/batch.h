// Some rows of a table, as one stream hands them to the next.

#ifndef FIRECREST_PLANNER_RUN_BATCH_H_
#define FIRECREST_PLANNER_RUN_BATCH_H_

#include <cstdint>
#include <optional>

#include "absl/types/span.h"
#include "btree/rows/row_cursor.h"

namespace firecrest::planner {

using Rowids = absl::Span<const int64_t>;
using Places = absl::Span<const uint16_t>;  // Of rows in a leaf.

// Some rows of one leaf.
struct LeafRows {
  btree::LeafReader* leaf = nullptr;
  Places places;
  bool is_range = false;  // As in a Batch.

  size_t size() const { return places.size(); }
  bool empty() const { return places.empty(); }
};

// Rows are handed on as bare rowids until someone needs their columns, which a
// Locator then finds. All of it is valid until the stream is called again.
struct Batch {
  Rowids rowids;  // Unless it is located.

  // If it is located: a cursor on the leaf that has all the rows.
  btree::RowCursor* cursor = nullptr;
  Places places;
  // The places ascend without a gap, and their span lasts for ever.
  bool is_range = false;

  // By column, values that all rows are known to share.
  const std::optional<btree::Value>* constants = nullptr;
  // If not 0, each row has its own, so far after those of the row before.
  uint32_t stride = 0;

  // The rows have been read before, so that locating them counts as no read.
  bool counted = false;

  LeafRows in_leaf() const { return {cursor, places, is_range}; }
  bool located() const { return cursor != nullptr; }
  size_t size() const { return located() ? places.size() : rowids.size(); }
  bool empty() const { return size() == 0; }

  int64_t RowidAt(size_t i) const {
    return located() ? cursor->leaf().RowidAt(places[i]) : rowids[i];
  }
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_BATCH_H_
