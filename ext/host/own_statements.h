// The statements that Firecrest holds, on any connection. SQLite lists and
// traces them among the application's, so a client has to tell them apart.
// Any thread may call these functions.

#ifndef FIRECREST_EXT_HOST_OWN_STATEMENTS_H_
#define FIRECREST_EXT_HOST_OWN_STATEMENTS_H_

#include "ext/host/sqlite.h"

namespace firecrest::ext::own_statements {

void Add(sqlite3_stmt* statement);
void Remove(sqlite3_stmt* statement) noexcept;
bool Contains(sqlite3_stmt* statement) noexcept;

}  // namespace firecrest::ext::own_statements

#endif  // FIRECREST_EXT_HOST_OWN_STATEMENTS_H_
