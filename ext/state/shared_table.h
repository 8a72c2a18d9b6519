// One connection's state for one Firecrest table, and the one place that says
// when its cached pages go stale.
//
// SQLite may keep several virtual-table objects alive for a table, and send the
// transaction calls to each. They all share this one, for which a repeated call
// does no harm.
//
// The cache is trusted for as long as freshness.h allows. After that, the stamp
// in the header is compared with ours before the next use.
//
// SQLite does not say when someone looks at the database in mid-transaction, as
// sqlite3_serialize() or a reader of uncommitted rows does. So changes are
// written as their statement ends: always in a shared cache, and elsewhere
// until the transaction has shown itself to be a long series of small writes.

#ifndef FIRECREST_EXT_STATE_SHARED_TABLE_H_
#define FIRECREST_EXT_STATE_SHARED_TABLE_H_

#include <memory>
#include <optional>

#include "btree/table/table.h"
#include "ext/host/builtins.h"
#include "ext/host/converter.h"
#include "ext/state/freshness.h"
#include "ext/state/mirror/follower.h"
#include "ext/state/shadow_store.h"
#include "ext/state/table_name.h"
#include "planner/choose/statistics.h"
#include "planner/run/stream.h"

namespace firecrest::ext {

class Connection;

// What firecrest_stats shows. It outlives the table's other state.
struct TableCounters {
  planner::ReadCounters reads;
  int64_t pages_read = 0;
  int64_t pages_written = 0;
};

// Connection::Table() makes these.
class SharedTable {
 public:
  SharedTable(std::shared_ptr<Connection> connection, TableName name,
              TableCounters& counters);
  ~SharedTable();
  SharedTable(const SharedTable&) = delete;
  SharedTable& operator=(const SharedTable&) = delete;

  Connection& connection() const { return *connection_; }
  const TableName& name() const { return name_; }
  btree::Table& table() { return table_; }
  planner::Statistics& statistics() { return statistics_; }
  HostConverter& converter() { return converter_; }
  planner::ReadCounters& reads() { return counters_.reads; }
  TableCounters counters();

  // Null unless it was a mirror when it was last entered. Such a table takes no
  // part in transactions.
  Follower* follower() { return follower_.get(); }
  // Whether it can stand in for `source`, as of then.
  bool Mirrors(const TableName& source) const;
  // Writes the logged rows to its pages, in a write transaction, unless it is
  // in doubt. Returns their number.
  absl::StatusOr<int64_t> Fold();
  // The same for some of them, in an application's transaction that must
  // outlive a failure.
  absl::Status FoldSome(const FoldAllowance& allowance);

  // Creates the shadow table for the pages, and an empty table in it.
  absl::Status Create(btree::Schema schema);

  // Forgets everything, before the table is dropped or after it is renamed.
  void Detach();

  // Makes table() current. A transaction is open on its database.
  absl::Status Enter();

  // The same, for later calls within one statement.
  absl::Status Reenter() {
    if (!table_.header().unfinished && !store_.busy() &&
        (IsAhead() || freshness_.StillHolds()) &&
        (follower_ == nullptr || follower_->is_current())) {
      return absl::OkStatus();
    }
    return Enter();
  }

  // For the engine, after the application has had control. A mirror without a
  // name is not always told that a fold has been rolled back, and the pages
  // with it. This finds out, and then catches up with the source again.
  absl::Status NoticeRollback();

  // Enters and runs `body`, in a read transaction of its own if none is open.
  absl::Status Read(absl::FunctionRef<absl::Status()> body);

  // The same, but a mirror may be left behind its source.
  absl::Status Look(absl::FunctionRef<absl::Status()> body);
  // For a mirror that has a cursor, after that and in the same transaction. See
  // Follower::CatchUp().
  absl::StatusOr<bool> CatchUp(btree::Parts columns, double microseconds);

  // Makes table().schema() current enough to tell which index names are taken.
  // `others_commits` is OthersCommits(); while that stays, no page is read.
  absl::Status ReadDefinition(std::optional<int64_t> others_commits);

  bool in_read_transaction() const;
  bool is_trusted() const { return freshness_.confirmed(); }
  void Distrust() { freshness_.Doubt(); }

  // SQLite connects to the table anew, and it may be another one.
  void Reconnect();

  // While set, Read() fails with SQLITE_BUSY where it would wait. Only for the
  // time that SQLite plans a statement.
  void set_impatient(bool impatient) { impatient_ = impatient; }

  // Runs `body`, which may write pages, without a trace in changes(). Putting
  // that back takes time for each row counted, and only the outermost call
  // does.
  absl::Status KeepingChangeCount(absl::FunctionRef<absl::Status()> body);

  // SQLite's transaction calls. Begin() returns whether it was the first.
  absl::StatusOr<bool> Begin();
  absl::Status Sync();
  void Commit();
  void Rollback();
  absl::Status Savepoint(int level);
  absl::Status Release(int level);
  void RollbackTo(int level);

  void CountWrittenRow() { ++rows_since_savepoint_; }

  // After each row that SQLite has had written.
  absl::Status FinishRow();

  // Cursors open on the table.
  int cursors() const { return cursors_; }
  void AddCursor() {
    if (cursors_++ == 0) store_.BeginReading();
  }
  void RemoveCursor() {
    if (--cursors_ > 0) return;
    store_.EndReading();
    columns_being_read_.reset();
  }

 private:
  // With unwritten changes, the store is looked at only when they are written.
  bool IsAhead() const {
    return table_.changed() && freshness_.confirmed() && follower_ == nullptr;
  }
  absl::Status EnterLagging();
  absl::Status InFold(absl::FunctionRef<absl::Status(Follower&)> fold);
  absl::Status LearnRole();
  absl::Status Verify();
  absl::Status VerifyBeforeFlush();
  absl::Status Flush();
  bool WritesThrough() const;
  absl::Status FlushEarly();

  std::shared_ptr<Connection> connection_;
  std::shared_ptr<Collations> collations_;
  TableName name_;
  TableCounters& counters_;
  Freshness freshness_;
  ShadowStore store_;
  OverlayStore overlay_;
  btree::Table table_;
  std::unique_ptr<Follower> follower_;
  bool role_known_ = false;
  planner::Statistics statistics_;
  HostConverter converter_;
  std::optional<int64_t> definition_read_at_;
  bool impatient_ = false;
  bool keeping_count_ = false;
  bool in_transaction_ = false;
  bool autocommit_ = false;  // The transaction is a single statement.
  bool wrote_row_ = false;   // In this transaction.
  int early_flushes_ = 0;    // Likewise.
  // The savepoint whose release is known to end the running statement.
  std::optional<int> statement_level_;
  int64_t rows_since_savepoint_ = 0;
  int cursors_ = 0;
  // Of a mirror, by its cursors. They must not fall behind.
  std::optional<btree::Parts> columns_being_read_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_SHARED_TABLE_H_
