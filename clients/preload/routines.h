// The routines of SQLite that the preloaded library stands in for, or calls.

#ifndef FIRECREST_CLIENTS_PRELOAD_ROUTINES_H_
#define FIRECREST_CLIENTS_PRELOAD_ROUTINES_H_

#include <sqlite3.h>

#define FC_STAND_IN extern "C" __attribute__((visibility("default")))

// clang-format off

// Those that only pass a call on to a statement's successor, if it has one.
#define FC_FORWARDED_ROUTINES(PLAIN, INDEXED, BIND1, BIND3, BIND4) \
  PLAIN(clear_bindings) PLAIN(data_count) PLAIN(reset) \
  PLAIN(stmt_busy) \
  INDEXED(bind_null) INDEXED(column_blob) INDEXED(column_bytes) \
  INDEXED(column_bytes16) INDEXED(column_database_name) \
  INDEXED(column_database_name16) INDEXED(column_decltype) \
  INDEXED(column_decltype16) INDEXED(column_double) INDEXED(column_int) \
  INDEXED(column_int64) INDEXED(column_name) INDEXED(column_name16) \
  INDEXED(column_origin_name) INDEXED(column_origin_name16) \
  INDEXED(column_table_name) INDEXED(column_table_name16) INDEXED(column_text) \
  INDEXED(column_text16) INDEXED(column_type) INDEXED(column_value) \
  BIND1(bind_double, double) BIND1(bind_int, int) \
  BIND1(bind_int64, sqlite3_int64) BIND1(bind_value, const sqlite3_value*) \
  BIND1(bind_zeroblob, int) BIND1(bind_zeroblob64, sqlite3_uint64) \
  BIND1(stmt_status, int) \
  BIND3(bind_blob, const void*, int) \
  BIND3(bind_blob64, const void*, sqlite3_uint64) \
  BIND3(bind_pointer, void*, const char*) BIND3(bind_text, const char*, int) \
  BIND3(bind_text16, const void*, int) \
  BIND4(bind_text64, const char*, sqlite3_uint64, unsigned char)

#define FC_ROUTINES(ONE) \
  FC_FORWARDED_ROUTINES(ONE, ONE, ONE, ONE, ONE) \
  ONE(auto_extension) ONE(column_count) ONE(stmt_readonly) \
  ONE(close_v2) ONE(db_handle) ONE(db_mutex) \
  ONE(deserialize) ONE(errmsg) ONE(exec) ONE(expanded_sql) ONE(finalize) \
  ONE(free) ONE(mprintf) \
  ONE(mutex_enter) ONE(mutex_leave) ONE(next_stmt) ONE(open) ONE(open16) \
  ONE(open_v2) ONE(prepare) ONE(prepare16) ONE(prepare16_v2) ONE(prepare16_v3) \
  ONE(prepare_v2) ONE(prepare_v3) ONE(profile) ONE(set_authorizer) ONE(sql) \
  ONE(step) ONE(total_changes) ONE(total_changes64) ONE(trace) ONE(trace_v2) \
  ONE(transfer_bindings)

// clang-format on

namespace firecrest::preload {

// The real ones, of one copy of SQLite. Null for what that was built without.
struct Routines {
#define FC_DECLARE(name, ...) decltype(&sqlite3_##name) name;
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
