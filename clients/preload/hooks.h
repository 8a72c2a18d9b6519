// The stand-ins for the calls that set a connection's tracers and authorizer.
// They put a filter before the program's callback, so that it sees what it
// would without Firecrest.

#ifndef FIRECREST_CLIENTS_PRELOAD_HOOKS_H_
#define FIRECREST_CLIENTS_PRELOAD_HOOKS_H_

#include "clients/preload/routines.h"

namespace firecrest::preload {

// For a new connection, which may have the address of one that was closed.
void ForgetHooks(sqlite3* db);

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_HOOKS_H_
