#include "clients/preload/connection.h"

#include <atomic>
#include <new>
#include <set>

#include "btree/threads/guarded.h"
#include "clients/preload/extension.h"
#include "clients/preload/rewritten.h"

namespace firecrest::preload {
namespace {

// After sqlite3_close_v2 a statement can still be stepped, but Firecrest could
// prepare none of its own. So that call waits for the last rewritten statement.
using Closing = btree::Guarded<std::set<sqlite3*>>;
std::atomic<size_t> closing_count = 0;  // It spares most calls the lock.

sqlite3_stmt* NextOfProgram(const Routines& sqlite, sqlite3* db,
                            sqlite3_stmt* statement) {
  const ConnectionLock lock(sqlite, db);
  do {
    statement = sqlite.next_stmt(db, statement);
  } while (statement != nullptr &&
           LoadedExtension()->is_internal(statement, nullptr) != 0);
  return statement;
}

bool HasRewrittenStatement(const Routines& sqlite, sqlite3* db) {
  for (sqlite3_stmt* statement = NextOfProgram(sqlite, db, nullptr);
       statement != nullptr; statement = NextOfProgram(sqlite, db, statement)) {
    if (rewritten::TextOf(statement) != nullptr) return true;
  }
  return false;
}

bool PutOffClosing(const Routines& sqlite, sqlite3* db) try {
  const ConnectionLock lock(sqlite, db);
  if (!HasRewrittenStatement(sqlite, db)) return false;
  if (Closing::Lock()->insert(db).second) ++closing_count;
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

sqlite3_int64 TotalChanges(const Caller& caller, sqlite3* db) {
  const sqlite3_int64 own =
      IsServed(caller) ? LoadedExtension()->total_changes(db) : -1;
  if (own >= 0) return own;
  return caller.sqlite.total_changes64 != nullptr
             ? caller.sqlite.total_changes64(db)
             : caller.sqlite.total_changes(db);
}

}  // namespace

int FinalizeAndCloseIfDue(const Routines& sqlite, sqlite3_stmt* statement) {
  sqlite3* const db = closing_count > 0 ? sqlite.db_handle(statement) : nullptr;
  if (db == nullptr || !Closing::Lock()->contains(db))
    return sqlite.finalize(statement);
  int code = SQLITE_OK;
  {
    const ConnectionLock lock(sqlite, db);
    code = sqlite.finalize(statement);
    if (HasRewrittenStatement(sqlite, db) || Closing::Lock()->erase(db) == 0)
      return code;
  }
  --closing_count;
  sqlite.close_v2(db);
  return code;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
FC_STAND_IN sqlite3_stmt* sqlite3_next_stmt(sqlite3* db, sqlite3_stmt* after) {
  const Caller& caller = FC_CALLER();
  return db != nullptr && IsServed(caller)
             ? NextOfProgram(caller.sqlite, db, after)
             : caller.sqlite.next_stmt(db, after);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

FC_STAND_IN int sqlite3_close_v2(sqlite3* db) {
  const Caller& caller = FC_CALLER();
  if (db == nullptr || !IsServed(caller)) return caller.sqlite.close_v2(db);
  return PutOffClosing(caller.sqlite, db) ? SQLITE_OK
                                          : caller.sqlite.close_v2(db);
}

FC_STAND_IN int sqlite3_deserialize(sqlite3* db, const char* zSchema,
                                    unsigned char* pData, sqlite3_int64 szDb,
                                    sqlite3_int64 szBuf, unsigned mFlags) {
  const Caller& caller = FC_CALLER();
  const ConnectionLock lock(caller.sqlite, db);
  const int code =
      caller.sqlite.deserialize(db, zSchema, pData, szDb, szBuf, mFlags);
  if (code == SQLITE_OK && IsServed(caller))
    LoadedExtension()->init(db, nullptr, nullptr);
  return code;
}

FC_STAND_IN sqlite3_int64 sqlite3_total_changes64(sqlite3* db) {
  return TotalChanges(FC_CALLER(), db);
}

FC_STAND_IN int sqlite3_total_changes(sqlite3* db) {
  return static_cast<int>(TotalChanges(FC_CALLER(), db));
}

}  // namespace firecrest::preload
