#include <cstring>
#include <memory>
#include <new>

#include "absl/strings/string_view.h"
#include "ext/firecrest.h"
#include "ext/host/sqlite.h"
#include "sql/statement/parser.h"
#include "sql/text/token.h"

namespace {

// Going through SQL finds the connection's state, and leaves any error where
// sqlite3_errmsg looks.
int PrepareLowered(sqlite3* db, absl::string_view text,
                   sqlite3_stmt** statement) {
  sqlite3_stmt* call = nullptr;
  int code = sqlite3_prepare_v2(db, "SELECT plan_sql(?1)", -1, &call, nullptr);
  if (code != SQLITE_OK) return code;
  code = sqlite3_bind_text64(call, 1, text.data(), text.size(), SQLITE_STATIC,
                             SQLITE_UTF8);
  if (code == SQLITE_OK) code = sqlite3_step(call);
  const std::unique_ptr<char, void (*)(void*)> lowered(
      code == SQLITE_ROW && sqlite3_column_text(call, 0) != nullptr
          ? sqlite3_mprintf("%s", sqlite3_column_text(call, 0))
          : nullptr,
      sqlite3_free);
  sqlite3_finalize(call);
  if (code != SQLITE_ROW) return code;
  if (lowered == nullptr) return SQLITE_NOMEM;
  return sqlite3_prepare_v2(db, lowered.get(), -1, statement, nullptr);
}

}  // namespace

extern "C" int firecrest_prepare(sqlite3* db, const char* sql, int bytes,
                                 sqlite3_stmt** statement, const char** tail) {
  if (statement != nullptr) *statement = nullptr;
  // Without sqlite3_api the extension has never been loaded.
  if (sqlite3_api == nullptr || db == nullptr || sql == nullptr ||
      statement == nullptr) {
    return SQLITE_MISUSE;
  }
  absl::string_view text(sql,
                         bytes < 0 ? std::strlen(sql) : strnlen(sql, bytes));
  text = text.substr(0, firecrest::sql::FirstStatementLength(text));
  if (!firecrest::sql::MayBeFirebird(text)) {
    return sqlite3_prepare_v2(db, sql, bytes, statement, tail);
  }
  if (tail != nullptr) *tail = sql + text.size();
  return PrepareLowered(db, text, statement);
}
