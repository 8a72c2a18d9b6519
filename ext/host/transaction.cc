#include "ext/host/transaction.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

// After an interrupt no statement runs, ROLLBACK included, until the caller's
// own has ended. But SQLite itself rolls back when it interrupts a statement
// that writes, and it compiles one that has no white space. VACUUM is both, and
// does nothing inside a transaction.
void RollBack(sqlite3* db) {
  sqlite3_exec(db, "ROLLBACK", nullptr, nullptr, nullptr);
  if (sqlite3_get_autocommit(db) == 0) {
    sqlite3_exec(db, "VACUUM;", nullptr, nullptr, nullptr);
  }
}

// Unlike BEGIN IMMEDIATE, this pragma locks one database alone, and works
// inside a transaction. At most it gives one free page back to the file system.
absl::Status LockForWriting(sqlite3* db, const std::string& database) {
  if (IsBeingWritten(db, database) ||
      sqlite3_db_readonly(db, database.c_str()) != 0)
    return absl::OkStatus();
  const absl::Status locked =
      Execute(db, absl::StrCat("PRAGMA ", sql::QuoteName(database),
                               ".incremental_vacuum(1)"));
  return IsFatal(locked) || IsLockedOut(locked) ? locked : absl::OkStatus();
}

}  // namespace

absl::Status Atomically(sqlite3* db, absl::Span<const std::string> databases,
                        absl::FunctionRef<absl::Status()> body) {
  const bool outermost = sqlite3_get_autocommit(db) != 0;
  FC_RETURN_IF_ERROR(Execute(db, "SAVEPOINT firecrest"));
  if (sqlite3_get_autocommit(db) != 0)
    return IgnoredByAuthorizer("SAVEPOINT firecrest");
  absl::Cleanup undo = [db, outermost] {
    // Some errors have rolled the whole transaction back already.
    if (sqlite3_get_autocommit(db) != 0) return;
    if (outermost ||
        sqlite3_exec(db, "ROLLBACK TO firecrest; RELEASE firecrest", nullptr,
                     nullptr, nullptr) != SQLITE_OK) {
      RollBack(db);
    }
  };
  for (const std::string& database : databases)
    FC_RETURN_IF_ERROR(LockForWriting(db, database));
  FC_RETURN_IF_ERROR(body());
  FC_RETURN_IF_ERROR(Execute(db, "RELEASE firecrest"));
  std::move(undo).Cancel();
  return absl::OkStatus();
}

}  // namespace firecrest::ext
