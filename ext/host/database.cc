#include "ext/host/database.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

// A flag is set as its pragma is compiled; running that would only abort the
// connection's open queries. Without white space it compiles after an
// interrupt.
absl::Status SetQueryOnly(sqlite3* db, bool on) {
  return Statement::Prepare(
             db, on ? R"(PRAGMA"query_only"=1;)" : R"(PRAGMA"query_only"=0;)")
      .status();
}

}  // namespace

// SQLite compiles table locks for a shared cache, and for no other.
absl::StatusOr<bool> MayShareCache(sqlite3* db, const std::string& database) {
  const auto opcodes =
      QueryTexts(db,
                 absl::StrCat("EXPLAIN SELECT 1 FROM ",
                              sql::QuoteName(database), ".sqlite_master"),
                 {}, /*column=*/1);
  if (IsFatal(opcodes.status()) || IsLockedOut(opcodes.status())) {
    return opcodes.status();
  }
  return !opcodes.ok() || std::ranges::count(*opcodes, "OpenRead") == 0 ||
         std::ranges::count(*opcodes, "TableLock") > 0;
}

bool IsImage(sqlite3* db, const std::string& database) {
  const sqlite3_vfs* vfs = nullptr;
  sqlite3_file_control(db, database.c_str(), SQLITE_FCNTL_VFS_POINTER, &vfs);
  return vfs != nullptr && absl::string_view(vfs->zName) == "memdb";
}

absl::StatusOr<std::optional<int64_t>> OthersCommits(
    sqlite3* db, absl::string_view database) {
  std::optional<int64_t> version;
  const absl::Status read = Execute(
      db, absl::StrCat("PRAGMA ", sql::QuoteName(database), ".data_version"),
      {}, [&](const Statement& row) {
        version = row.Column(0).integer();
        return absl::OkStatus();
      });
  if (ResultCode(read) != SQLITE_AUTH) FC_RETURN_IF_ERROR(read);
  return version;
}

// A file that holds no lock is asked for one, and left as it was.
bool ReadWouldWait(sqlite3* db, const std::string& database) {
  int lock = SQLITE_LOCK_SHARED;
  sqlite3_file* file = nullptr;
  sqlite3_file_control(db, database.c_str(), SQLITE_FCNTL_LOCKSTATE, &lock);
  sqlite3_file_control(db, database.c_str(), SQLITE_FCNTL_FILE_POINTER, &file);
  if (lock != SQLITE_LOCK_NONE || file == nullptr) return false;
  const int code = file->pMethods->xLock(file, SQLITE_LOCK_SHARED);
  if (code == SQLITE_OK) file->pMethods->xUnlock(file, SQLITE_LOCK_NONE);
  return code == SQLITE_BUSY;
}

bool MayReadUnnoticed(sqlite3* db, const std::string& database) {
  if (sqlite3_txn_state(db, database.c_str()) > SQLITE_TXN_NONE) return true;
  if (sqlite3_get_autocommit(db) == 0 || ReadWouldWait(db, database))
    return false;
  const auto deferred = QueryTexts(db, "PRAGMA defer_foreign_keys");
  return deferred.ok() && *deferred == std::vector<std::string>{"0"};
}

absl::Status RenameAlone(sqlite3* db, absl::string_view database,
                         absl::string_view table, absl::string_view new_name) {
  int legacy = 0;
  sqlite3_db_config(db, SQLITE_DBCONFIG_LEGACY_ALTER_TABLE, -1, &legacy);
  sqlite3_db_config(db, SQLITE_DBCONFIG_LEGACY_ALTER_TABLE, 1, nullptr);
  const absl::Cleanup restore = [db, legacy] {
    sqlite3_db_config(db, SQLITE_DBCONFIG_LEGACY_ALTER_TABLE, legacy, nullptr);
  };
  return Execute(db, absl::StrCat("ALTER TABLE ", sql::QuoteName(database), ".",
                                  sql::QuoteName(table), " RENAME TO ",
                                  sql::QuoteName(new_name)));
}

absl::Status DespiteQueryOnly(sqlite3* db,
                              absl::FunctionRef<absl::Status()> write) {
  absl::Status status = write();
  if (ResultCode(status) != SQLITE_READONLY) return status;
  const auto setting = QueryTexts(db, "PRAGMA query_only");
  if (IsFatal(setting.status())) return setting.status();
  if (!setting.ok() || std::ranges::count(*setting, "1") == 0) return status;
  absl::Cleanup restore = [db] { SetQueryOnly(db, true).IgnoreError(); };
  FC_RETURN_IF_ERROR(SetQueryOnly(db, false));
  FC_RETURN_IF_ERROR(write());
  std::move(restore).Cancel();
  return SetQueryOnly(db, true);
}

}  // namespace firecrest::ext
