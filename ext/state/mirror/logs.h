// A mirror's log and its unique log, as its reader sees them.

#ifndef FIRECREST_EXT_STATE_MIRROR_LOGS_H_
#define FIRECREST_EXT_STATE_MIRROR_LOGS_H_

#include <algorithm>
#include <cstdint>
#include <limits>
#include <string>

#include "absl/status/statusor.h"
#include "ext/host/statement.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// Some neighbouring entries of each log, counted in the order of its key.
struct LogSlice {
  static constexpr int64_t kAll = std::numeric_limits<int64_t>::max();

  int64_t first = 0;
  int64_t count = kAll;
};

// The entries in each log.
struct Backlog {
  int64_t keys = 0;
  int64_t uniques = 0;

  int64_t longer() const { return std::max(keys, uniques); }
};

// Good for as long as the schema stays. It keeps statements prepared.
class Logs {
 public:
  Logs(sqlite3* db, const Mirror& mirror, const SourceTable& source);

  // Up to `most`, which bounds the time.
  absl::StatusOr<Backlog> Count(int64_t most = LogSlice::kAll);
  // For a source with rowids: how many keys are above this one.
  absl::StatusOr<int64_t> CountAbove(int64_t rowid);

  // A subquery for the keys of a slice, which Run() takes care to bind.
  const std::string& keys_query() const { return keys_query_; }
  static absl::Status Run(LazyStatement& statement, LogSlice slice,
                          Statement::RowVisitor visit);

  absl::Status ForEachUnique(LogSlice slice, Statement::RowVisitor visit);

  absl::Status Erase(LogSlice slice);
  absl::Status Clear();

 private:
  // The columns of a log, which are also its key, as a list for SQL.
  Logs(sqlite3* db, const Mirror& mirror, const std::string& key_columns,
       const std::string& unique_columns);

  sqlite3* db_;
  const TableName log_;
  const TableName unique_log_;
  const bool has_unique_log_;
  const std::string keys_query_;
  LazyStatement count_;
  LazyStatement count_some_;
  LazyStatement count_above_;
  LazyStatement keys_;
  LazyStatement uniques_;
  LazyStatement erase_key_;
  LazyStatement erase_unique_;
};

// How many keys the log has.
absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror);

// Whether either log has this many entries. It counts no further.
absl::StatusOr<bool> HasBacklog(sqlite3* db, const Mirror& mirror,
                                int64_t entries);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_LOGS_H_
