// Makes the work of one of our SQL functions atomic.

#ifndef FIRECREST_EXT_HOST_TRANSACTION_H_
#define FIRECREST_EXT_HOST_TRANSACTION_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/types/span.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// Runs `body` in a savepoint, which is undone if it fails or throws.
//
// SQLite waits for another writer only in a transaction that has read nothing.
// So the write locks of `databases` are taken first. Those that are read-only
// or not there are passed over, and `body` may write to others too.
absl::Status Atomically(sqlite3* db, absl::Span<const std::string> databases,
                        absl::FunctionRef<absl::Status()> body);

inline bool IsBeingWritten(sqlite3* db, const std::string& database) {
  return sqlite3_txn_state(db, database.c_str()) == SQLITE_TXN_WRITE;
}

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_TRANSACTION_H_
