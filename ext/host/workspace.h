// Temporary files and interrupts, as the host provides them.

#ifndef FIRECREST_EXT_HOST_WORKSPACE_H_
#define FIRECREST_EXT_HOST_WORKSPACE_H_

#include "btree/sort/temp_file.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// Its files come from the main database's VFS, and so go where SQLite's own
// temporary files go.
btree::Workspace MakeWorkspace(sqlite3* db);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_WORKSPACE_H_
