// The program's statements that the front door has rewritten.
//
// Any thread may call these functions, for a statement that it is using.

#ifndef FIRECREST_CLIENTS_PRELOAD_REWRITTEN_H_
#define FIRECREST_CLIENTS_PRELOAD_REWRITTEN_H_

#include <string_view>

#include "clients/preload/routines.h"

namespace firecrest::preload::rewritten {

// False if there is no memory for it.
bool Add(sqlite3_stmt* handle, std::string_view text);

// For any statement that is being finalized. Whether it was rewritten.
bool Remove(sqlite3_stmt* handle);

bool Any();

// What the program wrote, until Remove(); null if it was not rewritten.
const char* TextOf(sqlite3_stmt* handle);

}  // namespace firecrest::preload::rewritten

#endif  // FIRECREST_CLIENTS_PRELOAD_REWRITTEN_H_
