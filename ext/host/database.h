// Facts about one of a connection's databases that SQLite has no call for.

#ifndef FIRECREST_EXT_HOST_DATABASE_H_
#define FIRECREST_EXT_HOST_DATABASE_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// Whether it was opened in shared-cache mode. True where that cannot be told.
absl::StatusOr<bool> MayShareCache(sqlite3* db, const std::string& database);

// Whether it has been deserialized. Another image can take its place without
// any sign.
bool IsImage(sqlite3* db, const std::string& database);

// PRAGMA data_version, which only another connection's commit moves. Nothing if
// an authorizer withholds it.
absl::StatusOr<std::optional<int64_t>> OthersCommits(
    sqlite3* db, absl::string_view database);

// Whether reading it now would call the busy handler. Only for use while a
// statement is being prepared, when no other thread can be using its file.
bool ReadWouldWait(sqlite3* db, const std::string& database);

// Whether reading it now changes nothing for the application. A deferred
// transaction must not get a read lock before it writes, and any statement that
// ends outside a transaction resets PRAGMA defer_foreign_keys.
bool MayReadUnnoticed(sqlite3* db, const std::string& database);

// Renames a table, and leaves the views and triggers that name it as they are.
absl::Status RenameAlone(sqlite3* db, absl::string_view database,
                         absl::string_view table, absl::string_view new_name);

// Runs `write`, and runs it again without PRAGMA query_only if that stopped it.
absl::Status DespiteQueryOnly(sqlite3* db,
                              absl::FunctionRef<absl::Status()> write);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_DATABASE_H_
