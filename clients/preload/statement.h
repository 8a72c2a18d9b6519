// The stand-ins for the calls on a statement, which hide that it was rewritten.

#ifndef FIRECREST_CLIENTS_PRELOAD_STATEMENT_H_
#define FIRECREST_CLIENTS_PRELOAD_STATEMENT_H_

#include "clients/preload/routines.h"

namespace firecrest::preload {

// sqlite3_expanded_sql, of the text that the program wrote.
char* ExpandedSql(const Routines& sqlite, sqlite3_stmt* handle);

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_STATEMENT_H_
