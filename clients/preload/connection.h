// The stand-ins for the calls that list a connection's statements, count its
// changes, replace its database and close it.

#ifndef FIRECREST_CLIENTS_PRELOAD_CONNECTION_H_
#define FIRECREST_CLIENTS_PRELOAD_CONNECTION_H_

#include "clients/preload/routines.h"

namespace firecrest::preload {

// sqlite3_finalize for a rewritten statement. It also closes a connection that
// was waiting for this.
int FinalizeAndCloseIfDue(const Routines& sqlite, sqlite3_stmt* statement);

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_CONNECTION_H_
