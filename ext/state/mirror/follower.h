// Keeps a connection's view of a mirror equal to the source.
//
// It applies the logged rows to the copy as any write would, but the pages go
// to an overlay, so reading writes nothing and every operator sees one plain
// table. It reads only the columns that a query needs, and only for a query
// that gains by it. Folding reads all, and then writes the overlay to the
// database.

#ifndef FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
#define FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_

#include <limits>
#include <optional>
#include <string>

#include "btree/table/table.h"
#include "ext/state/mirror/doubts.h"
#include "ext/state/mirror/mirror.h"
#include "ext/state/mirror/overlay_store.h"
#include "ext/state/mirror/replay.h"

namespace firecrest::ext {

class Connection;

// How many entries of each log a write may stop to fold.
struct FoldAllowance {
  int64_t step = 0;
  int64_t new_rows = 0;  // Appending rewrites no leaf.
  int64_t whole = 0;     // Where only the whole log can be folded.
};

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

  // After the database may have changed: examines the mirror, and reads no log.
  // The table then has its definition, and rows that are good for estimates.
  absl::Status Look();

  // Afterwards the table has the rows that the source had at that look, with
  // their values in `columns`, unless there is a doubt. False if that would
  // take more than `microseconds`. Each further call then does a part of it.
  static constexpr double kUnhurried = std::numeric_limits<double>::infinity();
  absl::StatusOr<bool> CatchUp(btree::Parts columns, double microseconds);
  bool is_current() const { return current_ == btree::kAllParts; }

  // Why the mirror must not be read; or empty.
  const std::string& doubt() const { return findings_.doubt; }

  // These are valid if there is none.
  const Mirror& mirror() const { return mirror_; }
  const SourceTable& source() const { return findings_.source; }
  // There is no doubt so far, and no authorizer hides a column.
  bool MayStandIn() const {
    return doubt().empty() && !busy_ && replay_ && !replay_->withheld();
  }
  // Nor has a doubt been put off. For the time after CatchUp().
  bool StandsIn() const { return MayStandIn() && !rows_due_; }
  // Look() or CatchUp() is running.
  bool busy() const { return busy_; }

  // These two come after a look, in a write transaction that is in the middle
  // of no write. After an error, roll back. They do nothing if they find a
  // doubt.

  // Returns how many keys the log had.
  absl::StatusOr<int64_t> Fold();
  // Unless it is `being_read`, a part of the logs may do.
  absl::Status FoldSome(const FoldAllowance& allowance, bool being_read);

 private:
  // What has to stay the same for the findings to hold.
  struct SchemaIdentity {
    bool operator==(const SchemaIdentity&) const = default;

    int64_t version = 0;
    // Of the statements. It tells the schema from one that was rolled back.
    int64_t generation = 0;
    size_t digest = 0;  // Of an image's schema, whose version proves nothing.
  };

  // A run of the replay that is under way.
  struct Progress {
    btree::Parts columns = 0;
    int64_t entries = 0;  // Of each log, that it has applied.
    bool was_refused = false;
  };

  absl::Status Guarded(absl::FunctionRef<absl::Status()> work);
  absl::Status Load();
  absl::Status Restart();
  void FallBehind();
  void Begin(btree::Parts columns, Backlog backlog, bool folds);
  absl::Status Advance(btree::Parts columns, double microseconds, bool folds);
  absl::Status Finish();
  absl::Status Settle();
  absl::StatusOr<LogSlice> ChooseSlice(Backlog backlog,
                                       const FoldAllowance& allowance);
  absl::StatusOr<bool> FoldSlice(LogSlice slice, Backlog backlog);
  absl::Status WriteThrough();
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
  std::optional<Progress> progress_;
  std::optional<btree::Parts> current_;  // The columns that have caught up.
  Replay::Keys corrected_;               // The rows that differ in the overlay.
};

absl::Status MirrorInDoubt(absl::string_view doubt);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_FOLLOWER_H_
