// firecrest_rows(buffer [, key]): a buffer as a table.

#ifndef FIRECREST_EXT_JOINS_ROWS_MODULE_H_
#define FIRECREST_EXT_JOINS_ROWS_MODULE_H_

#include <memory>

#include "ext/host/sqlite.h"
#include "ext/joins/buffer.h"

namespace firecrest::ext {

const sqlite3_module& RowsModule();

// Makes a sealed buffer the result of a function, as a pointer that SQL cannot
// forge. It lives until the statement and its cursors are done with it.
void SetBufferResult(sqlite3_context* context, std::unique_ptr<Buffer> buffer);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_JOINS_ROWS_MODULE_H_
