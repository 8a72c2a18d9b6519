// The program's statements that the front door has rewritten.
//
// One that a change of schema has outdated gets a successor, prepared from the
// same text. The program keeps its handle, and its calls go to the successor.
// Any thread may call these functions, for a statement that it is using.

#ifndef FIRECREST_CLIENTS_PRELOAD_REWRITTEN_H_
#define FIRECREST_CLIENTS_PRELOAD_REWRITTEN_H_

#include <string_view>

#include "clients/preload/routines.h"

namespace firecrest::preload::rewritten {

// False if there is no memory for it.
bool Add(sqlite3_stmt* handle, std::string_view text);

// For any statement that is being finalized. Returns its successor, if any.
sqlite3_stmt* Remove(sqlite3_stmt* handle);

bool Any();

// What the program wrote, until Remove(); null if it was not rewritten.
const char* TextOf(sqlite3_stmt* handle);

// The statement that does the work: the successor, or else `handle`.
sqlite3_stmt* Current(sqlite3_stmt* handle);

// The reverse: the handle whose successor this is, or else `statement`.
sqlite3_stmt* HandleOf(sqlite3_stmt* statement);

// `handle` was rewritten. Returns its previous successor, if any.
sqlite3_stmt* SetSuccessor(sqlite3_stmt* handle, sqlite3_stmt* successor);

}  // namespace firecrest::preload::rewritten

#endif  // FIRECREST_CLIENTS_PRELOAD_REWRITTEN_H_
