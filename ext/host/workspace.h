// Temporary files and interrupts, as the host provides them.

#ifndef FIRECREST_EXT_HOST_WORKSPACE_H_
#define FIRECREST_EXT_HOST_WORKSPACE_H_

#include "btree/workspace.h"
#include "ext/host/pacer.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// Its files go where SQLite's own temporary files go: to the main database's
// VFS, or to memory under PRAGMA temp_store. `pacer` outlives it.
btree::Workspace MakeWorkspace(sqlite3* db, Pacer& pacer);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_WORKSPACE_H_
