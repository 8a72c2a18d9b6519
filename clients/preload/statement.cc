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
  char* const expanded = sqlite.expanded_sql(handle);
  const char* const text = rewritten::TextOf(handle);
  if (text == nullptr || expanded == nullptr) return expanded;
  const std::unique_ptr<char, void (*)(void*)> own(
      LoadedExtension()->expand(text, sqlite.sql(handle), expanded), std::free);
  sqlite.free(expanded);
  return sqlite.mprintf("%s", own != nullptr ? own.get() : text);
}

FC_STAND_IN int sqlite3_finalize(sqlite3_stmt* pStmt) {
  const Routines& sqlite = FC_CALLER().sqlite;
  return rewritten::Remove(pStmt) ? FinalizeAndCloseIfDue(sqlite, pStmt)
                                  : sqlite.finalize(pStmt);
}

FC_STAND_IN int sqlite3_column_count(sqlite3_stmt* pStmt) {
  const Caller& caller = FC_CALLER();
  return StandsForDdl(caller, pStmt) ? 0 : caller.sqlite.column_count(pStmt);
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
  return caller.is_program ? ExpandedSql(caller.sqlite, pStmt)
                           : caller.sqlite.expanded_sql(pStmt);
}

}  // namespace firecrest::preload
