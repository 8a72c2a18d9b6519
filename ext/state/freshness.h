// Tells, without reading a page, that a table's stored pages are still those
// that were last compared with its cache.
//
// | They may have changed by             | Which shows in                  |
// |--------------------------------------|---------------------------------|
// | A commit, a backup or VACUUM         | The data version                |
// | A direct write to the shadow table   | total_changes()                 |
// | sqlite3_deserialize()                | The VFS, the first time only    |
// | A writer in the same shared cache    | A counter, for our own writes   |
// | A rollback, or ATTACH of a new file  | Nothing; the table calls Doubt  |
//
// Where no sign can be relied on, each statement makes its own comparison. In a
// shared cache that also takes the table lock.

#ifndef FIRECREST_EXT_STATE_FRESHNESS_H_
#define FIRECREST_EXT_STATE_FRESHNESS_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

class Freshness {
 public:
  Freshness(sqlite3* db, std::string database);

  // The header has just been read. `enrolled` says that the table takes part in
  // the transaction, and so will hear of a rollback.
  void Confirm(bool enrolled);

  void EndTransaction() { outlasts_statement_ = false; }
  void Doubt() { confirmed_ = false; }
  bool confirmed() const { return confirmed_; }

  // SQLite connects to the table anew, perhaps in another file.
  void Reconnect() {
    Doubt();
    sharing_known_ = false;
  }

  // For the first call of a statement. While the table is `being_read` the
  // connection has kept its locks.
  bool Holds(bool being_read);

  // For later calls.
  bool StillHolds() {
    if (!confirmed_ || (shared_cache_ && shared_writes_ != seen_writes_)) {
      return false;
    }
    return sqlite3_total_changes64(db_) == total_changes_ || CountRowsIn();
  }

  // Whether the header was confirmed in the file that is the main database now,
  // whatever has been committed since.
  bool IsSameMainFile() const;

  // What total_changes() owes to the table itself: at once for the rows of its
  // shadow table, and when their statement ends for its own.
  void CountShadowRows(int64_t rows) { total_changes_ += rows; }
  void CountRow() { ++rows_in_statement_; }
  int64_t rows_in_statement() const { return rows_in_statement_; }

  absl::Status LearnSharing();
  bool shared_cache() const { return shared_cache_; }

  // Tells readers in the same cache that pages were written or rolled back.
  void Announce();

 private:
  struct File {
    bool operator==(const File&) const = default;

    // Each deserialized image counts its versions from the start.
    bool is_image() const { return absl::string_view(vfs->zName) == "memdb"; }

    const sqlite3_vfs* vfs = nullptr;
    unsigned data_version = 0;
  };

  std::optional<File> CurrentFile() const;
  bool CountRowsIn();

  // For all shared caches of the process.
  static inline std::atomic<uint64_t> shared_writes_ = 0;

  sqlite3* db_;
  std::string database_;
  bool is_main_;
  bool sharing_known_ = false;
  // Stays set: a cache keeps its tables through DETACH, and can come back.
  bool shared_cache_ = false;
  bool confirmed_ = false;
  bool outlasts_statement_ = false;
  std::optional<File> file_;
  int64_t total_changes_ = 0;
  int64_t rows_in_statement_ = 0;
  uint64_t seen_writes_ = 0;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_FRESHNESS_H_
