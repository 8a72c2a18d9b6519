#include "clients/preload/prepare.h"

#include <new>
#include <string>
#include <string_view>
#include <utility>

#include "clients/preload/extension.h"
#include "clients/preload/rewritten.h"
#include "clients/preload/utf16.h"

namespace firecrest::preload {
namespace {

// SQLite reports misuse itself. Of its flags, one is only advice, and the rest
// restrict a statement in ways that a rewriting would not keep.
bool TakesFrontDoor(const Caller& caller, const void* sql,
                    sqlite3_stmt** statement, unsigned flags = 0) {
  return sql != nullptr && statement != nullptr &&
         (flags & ~SQLITE_PREPARE_PERSISTENT) == 0 && IsServed(caller);
}

int Prepare16(const Caller& caller, sqlite3* db, const void* sql, int bytes,
              sqlite3_stmt** statement, const void** tail) try {
  *statement = nullptr;
  const auto* const units = static_cast<const char16_t*>(sql);
  const std::string text = ToUtf8(units, bytes);
  const char* rest = text.c_str();
  const int code = Prepare(caller, db, text.c_str(), -1, statement, &rest);
  if (tail != nullptr) *tail = units + Utf16Length({text.c_str(), rest});
  return code;
} catch (const std::bad_alloc&) {
  return SQLITE_NOMEM;
}

// The legacy calls give statements that report errors in a way of their own.
// So what the front door has left alone is prepared again, by `legacy`.
template <typename Legacy>
int KeepLegacy(const Caller& caller, int code, sqlite3_stmt** statement,
               Legacy legacy) {
  if (*statement == nullptr || rewritten::TextOf(*statement) != nullptr)
    return code;
  caller.sqlite.finalize(*statement);
  return legacy();
}

}  // namespace

int Prepare(const Caller& caller, sqlite3* db, const char* sql, int bytes,
            sqlite3_stmt** statement, const char** tail) {
  const char* rest = sql;
  const int code = LoadedExtension()->prepare(db, sql, bytes, statement, &rest);
  if (tail != nullptr) *tail = rest;
  if (*statement == nullptr) return code;
  const std::string_view text(sql, rest);
  if (text == caller.sqlite.sql(*statement) || rewritten::Add(*statement, text))
    return code;
  caller.sqlite.finalize(std::exchange(*statement, nullptr));
  return SQLITE_NOMEM;
}

FC_STAND_IN int sqlite3_prepare(sqlite3* db, const char* zSql, int nByte,
                                sqlite3_stmt** ppStmt, const char** pzTail) {
  const Caller& caller = FC_CALLER();
  const auto legacy = [&] {
    return caller.sqlite.prepare(db, zSql, nByte, ppStmt, pzTail);
  };
  if (!TakesFrontDoor(caller, zSql, ppStmt)) return legacy();
  return KeepLegacy(caller, Prepare(caller, db, zSql, nByte, ppStmt, pzTail),
                    ppStmt, legacy);
}

FC_STAND_IN int sqlite3_prepare_v2(sqlite3* db, const char* zSql, int nByte,
                                   sqlite3_stmt** ppStmt, const char** pzTail) {
  const Caller& caller = FC_CALLER();
  return TakesFrontDoor(caller, zSql, ppStmt)
             ? Prepare(caller, db, zSql, nByte, ppStmt, pzTail)
             : caller.sqlite.prepare_v2(db, zSql, nByte, ppStmt, pzTail);
}

FC_STAND_IN int sqlite3_prepare_v3(sqlite3* db, const char* zSql, int nByte,
                                   unsigned prepFlags, sqlite3_stmt** ppStmt,
                                   const char** pzTail) {
  const Caller& caller = FC_CALLER();
  return TakesFrontDoor(caller, zSql, ppStmt, prepFlags)
             ? Prepare(caller, db, zSql, nByte, ppStmt, pzTail)
             : caller.sqlite.prepare_v3(db, zSql, nByte, prepFlags, ppStmt,
                                        pzTail);
}

FC_STAND_IN int sqlite3_prepare16(sqlite3* db, const void* zSql, int nByte,
                                  sqlite3_stmt** ppStmt, const void** pzTail) {
  const Caller& caller = FC_CALLER();
  const auto legacy = [&] {
    return caller.sqlite.prepare16(db, zSql, nByte, ppStmt, pzTail);
  };
  if (!TakesFrontDoor(caller, zSql, ppStmt)) return legacy();
  return KeepLegacy(caller, Prepare16(caller, db, zSql, nByte, ppStmt, pzTail),
                    ppStmt, legacy);
}

FC_STAND_IN int sqlite3_prepare16_v2(sqlite3* db, const void* zSql, int nByte,
                                     sqlite3_stmt** ppStmt,
                                     const void** pzTail) {
  const Caller& caller = FC_CALLER();
  return TakesFrontDoor(caller, zSql, ppStmt)
             ? Prepare16(caller, db, zSql, nByte, ppStmt, pzTail)
             : caller.sqlite.prepare16_v2(db, zSql, nByte, ppStmt, pzTail);
}

FC_STAND_IN int sqlite3_prepare16_v3(sqlite3* db, const void* zSql, int nByte,
                                     unsigned prepFlags, sqlite3_stmt** ppStmt,
                                     const void** pzTail) {
  const Caller& caller = FC_CALLER();
  return TakesFrontDoor(caller, zSql, ppStmt, prepFlags)
             ? Prepare16(caller, db, zSql, nByte, ppStmt, pzTail)
             : caller.sqlite.prepare16_v3(db, zSql, nByte, prepFlags, ppStmt,
                                          pzTail);
}

}  // namespace firecrest::preload
