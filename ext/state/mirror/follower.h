// Keeps a connection's view of a mirror equal to the source.
//
// It applies the logged rows to the copy as any write would, but the pages go
// to an overlay, so reading writes nothing and every operator sees one plain
// table. Folding is the same, and then writes the overlay to the database.

#ifndef FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
#define FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_

#include <algorithm>
#include <optional>
#include <string>

#include "btree/table/table.h"
#include "ext/state/mirror/doubts.h"
#include "ext/state/mirror/mirror.h"
#include "ext/state/mirror/overlay_store.h"
#include "ext/state/mirror/replay.h"

namespace firecrest::ext {

class Connection;

// All calls come within a transaction on the database.
class Follower {
 public:
  // The arguments outlive it.
  Follower(Connection& connection, const TableName& copy, OverlayStore& store,
           btree::Table& table);

  // If SQLite has expired the connection's statements, the file or the
  // authorizer may be another one. Then this forgets what it has found out
  // about the schema, and returns true.
  absl::StatusOr<bool> ForgetIfExpired();

  // Afterwards the table has the rows that the source has now, unless there is
  // a doubt.
  absl::Status CatchUp();

  // Why the mirror must not be read; or empty.
  const std::string& doubt() const { return findings_.doubt; }

  // These are valid if there is none.
  const Mirror& mirror() const { return mirror_; }
  const SourceTable& source() const { return findings_.source; }
  // There is no doubt, none has been put off, and no authorizer hides a column.
  bool StandsIn() const {
    return doubt().empty() && !rows_due_ && !busy_ && replay_ &&
           !replay_->withheld();
  }
  // CatchUp() is running.
  bool busy() const { return busy_; }
  // The keys in the log that it has dealt with, and those in the longer log.
  int64_t logged() const { return replayed_.logged; }
  int64_t backlog() const {
    return std::max(replayed_.logged, replayed_.logged_uniques);
  }

  // Right after CatchUp(), in a write transaction that is in the middle of no
  // write. After an error, roll back. It does nothing if it finds a doubt.
  absl::Status Fold();

 private:
  // What has to stay the same for the findings to hold.
  struct SchemaIdentity {
    bool operator==(const SchemaIdentity&) const = default;

    int64_t version = 0;
    // Of the statements. It tells the schema from one that was rolled back.
    int64_t generation = 0;
    size_t digest = 0;  // Of an image's schema, whose version proves nothing.
  };

  absl::Status Load();
  absl::Status Restart();
  absl::Status Follow();
  absl::Status Examine();
  absl::Status CompareRows();

  Connection& connection_;
  OverlayStore& store_;
  btree::Table& table_;
  Mirror mirror_;
  std::optional<SchemaIdentity> examined_;
  SchemaFindings findings_;
  // The schema has changed since the rows were last known to agree.
  bool rows_due_ = false;
  bool busy_ = false;
  bool has_new_header_ = false;   // The copy may have another definition.
  std::optional<Replay> replay_;  // There unless the schema gives a doubt.
  Replay::Outcome replayed_;
  Replay::Keys corrected_;  // The rows that differ in the overlay.
};

absl::Status MirrorInDoubt(absl::string_view doubt);

// How many keys the log has.
absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror);

// How many entries the longer of its logs has, counting up to `most`.
absl::StatusOr<int64_t> CountBacklog(sqlite3* db, const Mirror& mirror,
                                     int64_t most);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
