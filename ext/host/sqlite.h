// SQLite's API, reached through the table of functions that the host passes in.

#ifndef FIRECREST_EXT_HOST_SQLITE_H_
#define FIRECREST_EXT_HOST_SQLITE_H_

#include <sqlite3ext.h>  // IWYU pragma: export

SQLITE_EXTENSION_INIT3

#endif  // FIRECREST_EXT_HOST_SQLITE_H_
