// Keeps a connection's view of a mirror equal to the source.
//
// It applies the logged rows to the copy as any write would, but the pages go
// to an overlay, so reading writes nothing and every operator sees one plain
// table. Folding is the same, and then writes the overlay to the database.

#ifndef FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
#define FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_

#include <optional>
#include <string>
#include <utility>

#include "bitmap/hash_table.h"
#include "btree/table/table.h"
#include "ext/host/statement.h"
#include "ext/state/mirror/mirror.h"
#include "ext/state/mirror/overlay_store.h"

namespace firecrest::ext {

class Connection;

// All calls come within a transaction on the database.
class Follower {
 public:
  // The arguments outlive it.
  Follower(Connection& connection, const TableName& copy, OverlayStore& store,
           btree::Table& table);

  // Afterwards the table's pages can be read, for an estimate. They may be
  // behind.
  absl::Status Load();
  // Afterwards the table has the rows that the source has now, unless there is
  // a doubt.
  absl::Status CatchUp();

  // Why the mirror must not be read; or empty.
  const std::string& doubt() const { return doubt_; }

  // These are valid if there is none.
  const Mirror& mirror() const { return mirror_; }
  const SourceTable& source() const { return source_; }
  // There is no doubt, none has been put off, and no authorizer hides a column.
  bool StandsIn() const {
    return doubt_.empty() && !rows_due_ && !withheld_ && !busy_ && !evicting_;
  }
  // CatchUp() is running.
  bool busy() const { return busy_; }
  // The keys in the log that it has dealt with.
  size_t applied() const { return applied_.size(); }

  // Why it does not stand in for its source; or empty.
  std::string Reservation() const;

  // Right after CatchUp(), in a write transaction that is in the middle of no
  // write. After an error, roll back. It does nothing if it finds a doubt.
  absl::Status Fold();

 private:
  absl::Status Restart();
  absl::Status Follow();
  absl::Status Examine();
  absl::StatusOr<bool> ApplyLog();
  absl::Status CompareRows();
  absl::Status EraseVanished();

  Connection& connection_;
  OverlayStore& store_;
  btree::Table& table_;
  Mirror mirror_;
  SourceTable source_;
  // The schema's version, and the generation of statements, which tells it from
  // one that was rolled back.
  std::optional<std::pair<int64_t, int64_t>> examined_at_;
  bool rows_due_ = false;
  std::string doubt_;
  bool withheld_ = false;
  bool busy_ = false;
  // REPLACE may delete rows unlogged, by an index that is newer than the
  // triggers.
  bool evicting_ = false;
  bool erased_ = false;  // The overlay lacks such rows.
  Statement logged_;
  bitmap::HashSet<std::string> applied_;
};

absl::Status MirrorInDoubt(absl::string_view doubt);

// How many keys the log has, counting up to `most`.
absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror,
                                     int64_t most = -1);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
