// The stand-in for sqlite3_exec, whose own calls of sqlite3_prepare_v2 cannot
// be told from the rest of SQLite's.

#include <new>
#include <vector>

#include "clients/preload/extension.h"
#include "clients/preload/prepare.h"

namespace firecrest::preload {
namespace {

struct RowCallback {
  int (*function)(void*, int, char**, char**);
  void* argument;
};

// SQLITE_ROW if the callback wants more.
int HandRow(const Routines& sqlite, sqlite3_stmt* statement,
            const RowCallback& callback) try {
  const int count = sqlite.column_count(statement);
  // The names, the values, and a null.
  std::vector<char*> texts(2 * static_cast<size_t>(count) + 1);
  for (int i = 0; i < count; ++i) {
    texts[i] = const_cast<char*>(sqlite.column_name(statement, i));
    texts[count + i] = reinterpret_cast<char*>(
        const_cast<unsigned char*>(sqlite.column_text(statement, i)));
    if (texts[count + i] == nullptr &&
        sqlite.column_type(statement, i) != SQLITE_NULL)
      return SQLITE_NOMEM;
  }
  return callback.function(callback.argument, count, &texts[count],
                           texts.data()) == 0
             ? SQLITE_ROW
             : SQLITE_ABORT;
} catch (const std::bad_alloc&) {
  return SQLITE_NOMEM;
}

// Only SQLite can set a connection's error, so it is given a query to abort.
int Abort(const Routines& sqlite, sqlite3* db) {
  const auto refuse = [](void*, int, char**, char**) { return 1; };
  return sqlite.exec(db, "SELECT 1", refuse, nullptr, nullptr);
}

int RunAndFinalize(const Routines& sqlite, sqlite3* db, sqlite3_stmt* statement,
                   const RowCallback& callback) {
  int handed = SQLITE_ROW;
  while (handed == SQLITE_ROW && sqlite.step(statement) == SQLITE_ROW) {
    if (callback.function != nullptr)
      handed = HandRow(sqlite, statement, callback);
  }
  const int code = sqlite3_finalize(statement);
  if (handed == SQLITE_ABORT) return Abort(sqlite, db);
  return handed == SQLITE_ROW ? code : handed;
}

int RunScript(const Caller& caller, sqlite3* db, const char* sql,
              const RowCallback& callback) {
  int code = SQLITE_OK;
  while (code == SQLITE_OK && *sql != '\0') {
    sqlite3_stmt* statement = nullptr;
    code = Prepare(caller, db, sql, -1, &statement, &sql);
    if (statement != nullptr)
      code = RunAndFinalize(caller.sqlite, db, statement, callback);
  }
  return code;
}

}  // namespace

FC_STAND_IN int sqlite3_exec(sqlite3* db, const char* sql,
                             int (*callback)(void*, int, char**, char**),
                             void* argument, char** errmsg) {
  const Caller& caller = FC_CALLER();
  const Routines& sqlite = caller.sqlite;
  if (db == nullptr || sql == nullptr || *sql == '\0' || !IsServed(caller))
    return sqlite.exec(db, sql, callback, argument, errmsg);
  const ConnectionLock lock(sqlite, db);
  const int code = RunScript(caller, db, sql, {callback, argument});
  if (errmsg != nullptr) {
    *errmsg =
        code != SQLITE_OK ? sqlite.mprintf("%s", sqlite.errmsg(db)) : nullptr;
  }
  return code;
}

}  // namespace firecrest::preload
