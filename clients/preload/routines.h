// The routines of SQLite that the preloaded library stands in for, or calls.

#ifndef FIRECREST_CLIENTS_PRELOAD_ROUTINES_H_
#define FIRECREST_CLIENTS_PRELOAD_ROUTINES_H_

#include <sqlite3.h>

#define FC_STAND_IN extern "C" __attribute__((visibility("default")))

// clang-format off

#define FC_ROUTINES(ONE) \
  ONE(column_name) ONE(column_text) ONE(column_type) \
  ONE(auto_extension) ONE(column_count) ONE(stmt_readonly) \
  ONE(close_v2) ONE(db_handle) ONE(db_mutex) \
  ONE(deserialize) ONE(errmsg) ONE(exec) ONE(expanded_sql) ONE(finalize) \
  ONE(free) ONE(mprintf) \
  ONE(mutex_enter) ONE(mutex_leave) ONE(next_stmt) ONE(open) ONE(open16) \
  ONE(open_v2) ONE(prepare) ONE(prepare16) ONE(prepare16_v2) ONE(prepare16_v3) \
  ONE(prepare_v2) ONE(prepare_v3) ONE(profile) ONE(set_authorizer) ONE(sql) \
  ONE(step) ONE(total_changes) ONE(total_changes64) ONE(trace) ONE(trace_v2)

// clang-format on

namespace firecrest::preload {

// The real ones, of one copy of SQLite. Null for what that was built without.
struct Routines {
// NOLINTNEXTLINE(bugprone-macro-parentheses): The argument is a name.
#define FC_DECLARE(name) decltype(&sqlite3_##name) name;
  FC_ROUTINES(FC_DECLARE)
#undef FC_DECLARE
};

// Keeps other threads off a connection.
class ConnectionLock {
 public:
  ConnectionLock(const Routines& sqlite, sqlite3* db)
      : sqlite_(sqlite), mutex_(sqlite.db_mutex(db)) {
    if (mutex_ != nullptr) sqlite_.mutex_enter(mutex_);
  }
  ~ConnectionLock() {
    if (mutex_ != nullptr) sqlite_.mutex_leave(mutex_);
  }
  ConnectionLock(const ConnectionLock&) = delete;
  ConnectionLock& operator=(const ConnectionLock&) = delete;

 private:
  const Routines& sqlite_;
  sqlite3_mutex* mutex_;
};

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_ROUTINES_H_
