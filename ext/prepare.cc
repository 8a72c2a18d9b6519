// firecrest_prepare(); see ext/statements/front_door.h.

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/string_view.h"
#include "btree/status.h"
#include "ext/firecrest.h"
#include "ext/host/errors.h"
#include "ext/host/own_statements.h"
#include "ext/host/sqlite.h"
#include "ext/instances.h"
#include "ext/statements/front_door.h"
#include "sql/text/glance.h"

namespace firecrest::ext {
namespace {

// Going through SQL leaves any error where sqlite3_errmsg looks.
int PrepareBySql(sqlite3* db, absl::string_view text,
                 sqlite3_stmt** statement) {
  sqlite3_stmt* call = nullptr;
  int code = sqlite3_prepare_v2(
      db, "SELECT coalesce(firecrest_rewrite(?1), ?1)", -1, &call, nullptr);
  if (code != SQLITE_OK) return code;
  absl::Cleanup finalize = [call] {
    own_statements::Remove(call);
    sqlite3_finalize(call);
  };
  own_statements::Add(call);
  code = sqlite3_bind_text64(call, 1, text.data(), text.size(), SQLITE_STATIC,
                             SQLITE_UTF8);
  if (code == SQLITE_OK) code = sqlite3_step(call);
  const std::unique_ptr<char, void (*)(void*)> lowered(
      code == SQLITE_ROW && sqlite3_column_text(call, 0) != nullptr
          ? sqlite3_mprintf("%s", sqlite3_column_text(call, 0))
          : nullptr,
      sqlite3_free);
  std::move(finalize).Invoke();
  if (code != SQLITE_ROW) return code;
  if (lowered == nullptr) return SQLITE_NOMEM;
  return sqlite3_prepare_v2(db, lowered.get(), -1, statement, nullptr);
}

// At least the first statement. Measuring all of a long script for each of its
// statements would take quadratic time.
absl::string_view Beginning(const char* sql, int bytes) {
  const size_t most = bytes < 0 ? SIZE_MAX : bytes;
  for (size_t window = 4096;; window *= 16) {
    const absl::string_view text(sql, strnlen(sql, std::min(window, most)));
    if (text.size() < window || sql::FirstStatementLength(text) < window)
      return text;
  }
}

int Prepare(sqlite3* db, const char* sql, int bytes, sqlite3_stmt** statement,
            const char** tail) {
  absl::string_view text = Beginning(sql, bytes);
  const sql::Glance glance = sql::GlanceAt(text);
  Connection* const connection =
      MayConcern(glance) ? Connection::Of(db) : nullptr;
  if (connection == nullptr)
    return sqlite3_prepare_v2(db, sql, bytes, statement, tail);
  text = text.substr(0, glance.is_query || glance.is_write
                            ? glance.length
                            : sql::FirstStatementLength(text));
  connection->planning() = {};
  const int code = sqlite3_prepare_v2(db, sql, bytes, statement, tail);
  if (code == SQLITE_OK) {
    const auto improve = [&]() -> absl::Status {
      FC_ASSIGN_OR_RETURN(Statement better,
                          *statement != nullptr
                              ? Improve(*connection, glance, text, *statement)
                              : Statement());
      if (!better) return absl::OkStatus();
      connection->NoteRewrite(text, sqlite3_sql(better.handle()));
      sqlite3_finalize(std::exchange(*statement, better.Release()));
      return absl::OkStatus();
    };
    // An empty script clears the error of a name that was not found.
    if (GuardWith(improve, [](int /*code*/, const char* /*message*/) {}) ==
        SQLITE_OK)
      return sqlite3_errcode(db) == SQLITE_OK
                 ? SQLITE_OK
                 : sqlite3_exec(db, "", nullptr, nullptr, nullptr);
    sqlite3_finalize(std::exchange(*statement, nullptr));
  } else if (code != SQLITE_ERROR) {
    return code;
  }
  if (tail != nullptr) *tail = sql + text.size();
  return PrepareBySql(db, text, statement);
}

}  // namespace
}  // namespace firecrest::ext

extern "C" int firecrest_prepare(sqlite3* db, const char* sql, int bytes,
                                 sqlite3_stmt** statement, const char** tail) {
  if (const auto* instance = firecrest::ext::FurtherInstanceOn(db))
    return instance->prepare(db, sql, bytes, statement, tail);
  if (statement != nullptr) *statement = nullptr;
  // Without sqlite3_api the extension has never been loaded.
  if (sqlite3_api == nullptr || db == nullptr || sql == nullptr ||
      statement == nullptr)
    return SQLITE_MISUSE;
  sqlite3_mutex_enter(sqlite3_db_mutex(db));
  const absl::Cleanup leave = [db] {
    sqlite3_mutex_leave(sqlite3_db_mutex(db));
  };
  try {
    return firecrest::ext::Prepare(db, sql, bytes, statement, tail);
  } catch (const std::bad_alloc&) {
    return SQLITE_NOMEM;
  }
}
