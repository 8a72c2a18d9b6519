// The sealed rows of a leaf. Each of their columns has pages of its own, and
// the leaf's page has what is described here.

#ifndef FIRECREST_BTREE_ROWS_PIECE_H_
#define FIRECREST_BTREE_ROWS_PIECE_H_

#include <optional>
#include <string>

#include "btree/page/page_store.h"
#include "btree/rows/column_data.h"

namespace firecrest::btree {

// No value of a column but NULL lies outside these, under BINARY.
struct Bounds {
  Value low;
  Value high;
};

struct Piece {
  // Further columns have no bounds, so that a leaf stays small however wide its
  // table is.
  static constexpr int kBoundedColumns = 128;

  size_t rows() const { return rowids != nullptr ? rowids->view.rows : 0; }
  // No column from here on has a value.
  int width() const { return static_cast<int>(8 * present.size()); }

  // Whether the column has pages. If not, it is all NULL.
  bool Has(int column) const {
    return column < width() && (present[column / 8] >> column % 8 & 1) != 0;
  }
  void SetHas(int column, bool has);

  // They point into the piece. Nothing if they are not known.
  std::optional<Bounds> BoundsOf(int column) const;

  ColumnPtr rowids;     // Null if it has no rows.
  std::string present;  // A bit for each column.
  std::string
      bounds;  // For each of the first columns, a string of PutBounds().
  size_t stored_bytes = 0;  // Of all its pages.
  size_t text_bytes = 0;    // Of all its texts and blobs, repeats too.
  // Formats 1 and 2 have all columns inside the leaf's page.
  bool is_inside_leaf = false;
};

// Appends nothing if the column has no bounds that are quick to tell.
void PutBounds(const ColumnView& column, std::string& out);

// The number of a column's first page, which those of its blocks follow. The
// pages of one column are neighbours in the store, as a scan wants them.
constexpr PageId ColumnPage(PageId leaf, int column) {
  return PageId{column + 1} << 48 | leaf << 7;
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_PIECE_H_
