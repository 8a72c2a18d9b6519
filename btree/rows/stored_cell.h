// A single cell in a page.

#ifndef FIRECREST_BTREE_ROWS_STORED_CELL_H_
#define FIRECREST_BTREE_ROWS_STORED_CELL_H_

#include <string>

#include "btree/rows/column_view.h"

namespace firecrest::btree {

void PutCell(Value cell, std::string& out);

// Its bytes point into the page. `in` fails if it is malformed.
Value TakeCell(Reader& in);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_STORED_CELL_H_
