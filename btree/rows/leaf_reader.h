// Reads the columns of one leaf, for those who test or gather its rows.

#ifndef FIRECREST_BTREE_ROWS_LEAF_READER_H_
#define FIRECREST_BTREE_ROWS_LEAF_READER_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "btree/rows/column_view.h"
#include "btree/rows/piece.h"

namespace firecrest::btree {

// The connection's thread reads with a RowCursor, and a helper from
// BorrowedLeaves. What these return lasts until the next call.
class LeafReader {
 public:
  virtual ~LeafReader() = default;

  virtual size_t size() const = 0;

  // ColumnView::Absent() unless the column is in memory.
  virtual const ColumnView& AtHand(int column) const = 0;

  // See RowLeaf::MayHave.
  virtual bool MayHave(int column,
                       absl::FunctionRef<bool(Bounds)> overlaps) const = 0;

  // The cells of all rows.
  virtual absl::StatusOr<const ColumnView*> Column(int column) = 0;

  // That of one row.
  virtual absl::StatusOr<Value> Cell(int column, size_t row) = 0;

  // The value that a cell stands for.
  virtual absl::StatusOr<Value> Resolve(Value cell) = 0;

  // Both in one.
  virtual absl::StatusOr<Value> Read(int column, size_t row) = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_LEAF_READER_H_
