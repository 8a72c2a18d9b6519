// The stand-ins for sqlite3_prepare and its kin.

#ifndef FIRECREST_CLIENTS_PRELOAD_PREPARE_H_
#define FIRECREST_CLIENTS_PRELOAD_PREPARE_H_

#include "clients/preload/caller.h"

namespace firecrest::preload {

// sqlite3_prepare_v2 through the front door, for a caller that is served.
// A statement that comes back rewritten is noted in rewritten.h.
int Prepare(const Caller& caller, sqlite3* db, const char* sql, int bytes,
            sqlite3_stmt** statement, const char** tail);

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_PREPARE_H_
