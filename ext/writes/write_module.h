// The table-valued function firecrest_write. See sql/writes/stepwise.h.
//
// It can do only what its caller could: no view or trigger of a file may use
// it, and its statement passes the authorizer like any other.

#ifndef FIRECREST_EXT_WRITES_WRITE_MODULE_H_
#define FIRECREST_EXT_WRITES_WRITE_MODULE_H_

#include "ext/host/sqlite.h"

namespace firecrest::ext {

const sqlite3_module& WriteModule();

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_WRITE_MODULE_H_
