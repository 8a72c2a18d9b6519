#include "clients/preload/statement.h"

#include <cstdlib>
#include <cstring>
#include <memory>
#include <string_view>

#include "clients/preload/connection.h"
#include "clients/preload/extension.h"
#include "clients/preload/rewritten.h"

namespace firecrest::preload {
namespace {

constexpr std::string_view kDdlQuery = "SELECT 0 AS changes WHERE firecrest_";

bool IsOutdated(const Routines& sqlite, sqlite3* db) {
  return std::string_view(sqlite.errmsg(db)).ends_with("prepare it again");
}

// For a statement whose first step has failed with `code`. It has given no row
// and changed nothing, so another may take over its bindings and start afresh.
int Recover(const Routines& sqlite, sqlite3_stmt* handle, int code) {
  const char* const text = rewritten::TextOf(handle);
  if (text == nullptr || sqlite.transfer_bindings == nullptr) return code;
  sqlite3* const db = sqlite.db_handle(handle);
  const ConnectionLock lock(sqlite, db);
  if (!IsOutdated(sqlite, db)) return code;
  sqlite3_stmt* successor = nullptr;
  const int prepared =
      LoadedExtension()->prepare(db, text, -1, &successor, nullptr);
  if (prepared != SQLITE_OK) return prepared;
  sqlite.transfer_bindings(rewritten::Current(handle), successor);
  sqlite.reset(handle);
  sqlite.finalize(rewritten::SetSuccessor(handle, successor));
  return sqlite.step(successor);
}

// The front door runs some DDL inside a query that gives no row.
bool StandsForDdl(const Caller& caller, sqlite3_stmt* handle) {
  if (!rewritten::Any() || !caller.is_program || handle == nullptr)
    return false;
  const char* const text = caller.sqlite.sql(handle);
  return text != nullptr &&
         std::string_view(text, strnlen(text, kDdlQuery.size())) == kDdlQuery &&
         rewritten::TextOf(handle) != nullptr;
}

}  // namespace

char* ExpandedSql(const Routines& sqlite, sqlite3_stmt* handle) {
  sqlite3_stmt* const statement = rewritten::Current(handle);
  char* const expanded = sqlite.expanded_sql(statement);
  const char* const text = rewritten::TextOf(handle);
  if (text == nullptr || expanded == nullptr) return expanded;
  const std::unique_ptr<char, void (*)(void*)> own(
      LoadedExtension()->expand(text, sqlite.sql(statement), expanded),
      std::free);
  sqlite.free(expanded);
  return sqlite.mprintf("%s", own != nullptr ? own.get() : text);
}

FC_STAND_IN int sqlite3_step(sqlite3_stmt* handle) {
  const Routines& sqlite = FC_CALLER().sqlite;
  if (!rewritten::Any()) return sqlite.step(handle);
  sqlite3_stmt* const statement = rewritten::Current(handle);
  const bool is_first = sqlite.stmt_busy(statement) == 0;
  const int code = sqlite.step(statement);
  return is_first && code != SQLITE_ROW && code != SQLITE_DONE
             ? Recover(sqlite, handle, code)
             : code;
}

FC_STAND_IN int sqlite3_finalize(sqlite3_stmt* pStmt) {
  const Routines& sqlite = FC_CALLER().sqlite;
  const bool was_rewritten = rewritten::TextOf(pStmt) != nullptr;
  sqlite3_stmt* const successor = rewritten::Remove(pStmt);
  if (successor != nullptr) sqlite.finalize(pStmt);
  sqlite3_stmt* const last = successor != nullptr ? successor : pStmt;
  return was_rewritten ? FinalizeAndCloseIfDue(sqlite, last)
                       : sqlite.finalize(last);
}

FC_STAND_IN int sqlite3_column_count(sqlite3_stmt* pStmt) {
  const Caller& caller = FC_CALLER();
  return StandsForDdl(caller, pStmt)
             ? 0
             : caller.sqlite.column_count(rewritten::Current(pStmt));
}

FC_STAND_IN int sqlite3_stmt_readonly(sqlite3_stmt* pStmt) {
  const Caller& caller = FC_CALLER();
  return StandsForDdl(caller, pStmt) ? 0 : caller.sqlite.stmt_readonly(pStmt);
}

// SQLite asks too, when it prepares a statement again, and must get the truth.
FC_STAND_IN const char* sqlite3_sql(sqlite3_stmt* pStmt) {
  const Caller& caller = FC_CALLER();
  const char* const text =
      caller.is_program ? rewritten::TextOf(pStmt) : nullptr;
  return text != nullptr ? text : caller.sqlite.sql(pStmt);
}

FC_STAND_IN char* sqlite3_expanded_sql(sqlite3_stmt* pStmt) {
  const Caller& caller = FC_CALLER();
  return caller.is_program
             ? ExpandedSql(caller.sqlite, pStmt)
             : caller.sqlite.expanded_sql(rewritten::Current(pStmt));
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
#define FC_CALL(name, ...)                                                 \
  return FC_CALLER().sqlite.name(rewritten::Current(handle) __VA_OPT__(, ) \
                                     __VA_ARGS__)
#define FC_PLAIN(name) \
  FC_STAND_IN int sqlite3_##name(sqlite3_stmt* handle) { FC_CALL(name); }
#define FC_INDEXED(name)                                           \
  FC_STAND_IN auto sqlite3_##name(sqlite3_stmt* handle, int index) \
      ->decltype(::sqlite3_##name(handle, index)) {                \
    FC_CALL(name, index);                                          \
  }
#define FC_BIND1(name, Value)                                     \
  FC_STAND_IN int sqlite3_##name(sqlite3_stmt* handle, int index, \
                                 Value value) {                   \
    FC_CALL(name, index, value);                                  \
  }
#define FC_BIND3(name, Value, Size)                                            \
  FC_STAND_IN int sqlite3_##name(sqlite3_stmt* handle, int index, Value value, \
                                 Size size, void (*release)(void*)) {          \
    FC_CALL(name, index, value, size, release);                                \
  }
#define FC_BIND4(name, Value, Size, Encoding)                                  \
  FC_STAND_IN int sqlite3_##name(sqlite3_stmt* handle, int index, Value value, \
                                 Size size, void (*release)(void*),            \
                                 Encoding encoding) {                          \
    FC_CALL(name, index, value, size, release, encoding);                      \
  }
FC_FORWARDED_ROUTINES(FC_PLAIN, FC_INDEXED, FC_BIND1, FC_BIND3, FC_BIND4)
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

}  // namespace firecrest::preload
