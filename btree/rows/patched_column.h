// Applies a few changes to a column without looking at its other values.

#ifndef FIRECREST_BTREE_ROWS_PATCHED_COLUMN_H_
#define FIRECREST_BTREE_ROWS_PATCHED_COLUMN_H_

#include <cstdint>

#include "absl/types/span.h"
#include "btree/rows/column_data.h"

namespace firecrest::btree {

struct Patch {
  uint16_t row = 0;
  Value value;
};

// Row i of the result is row `sources[i]` of `column`, or row i if there are no
// sources, unless it has a patch. A source that `column` lacks needs one.
//
// Null if the values need wider codes or another kind of code. The result may
// keep bounds and entries that no row has any more.
ColumnPtr PatchColumn(const ColumnView& column,
                      absl::Span<const uint16_t> sources,
                      absl::Span<const Patch> patches);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_PATCHED_COLUMN_H_
