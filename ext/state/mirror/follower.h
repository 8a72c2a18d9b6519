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

  // Afterwards the table has the rows that the source has now, unless there is
  // a doubt.
  absl::Status CatchUp();

  // Why the mirror must not be read; or empty.
  const std::string& doubt() const { return doubt_; }

  // These are valid if there is none.
  const Mirror& mirror() const { return mirror_; }
  const SourceTable& source() const { return source_; }
  // An authorizer hides some of its columns.
  bool withheld() const { return withheld_; }
  // The keys in the log that it has dealt with.
  size_t applied() const { return applied_.size(); }

  // Right after CatchUp(), in a write transaction. After an error, roll back.
  absl::Status Fold();

 private:
  absl::Status Restart();
  absl::Status Follow();
  absl::Status Examine();
  absl::StatusOr<bool> ApplyLog();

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
  Statement logged_;
  bitmap::HashSet<std::string> applied_;
};

absl::Status MirrorInDoubt(absl::string_view doubt);

// How many keys the log has, counting up to `most`.
absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror,
                                     int64_t most = -1);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
