// Firecrest's state for one SQLite connection.

#ifndef FIRECREST_EXT_STATE_CONNECTION_H_
#define FIRECREST_EXT_STATE_CONNECTION_H_

#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "btree/page/cache_pool.h"
#include "btree/threads/pool.h"
#include "btree/workspace.h"
#include "ext/host/builtins.h"
#include "ext/host/function_list.h"
#include "ext/host/pacer.h"
#include "ext/host/progress_bar.h"
#include "ext/host/values.h"
#include "ext/state/mirror/directory.h"
#include "ext/state/pins.h"
#include "ext/state/plan_trace.h"
#include "ext/state/query_history.h"
#include "ext/state/run_watcher.h"
#include "ext/state/saved_plans.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {

class ResultRows;

// Owned jointly by the modules, functions and tables of the connection. Like
// the connection, it is used by one thread at a time. It holds no prepared
// statement, which would keep the connection from closing.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  explicit Connection(sqlite3* db);
  ~Connection();

  // Null if Firecrest is not loaded on `db`.
  static Connection* Of(sqlite3* db);

  sqlite3* db() const { return db_; }
  btree::CachePool& pool() { return pool_; }
  btree::Workspace& workspace() { return workspace_; }
  Pacer& pacer() { return pacer_; }
  Pins& pins() { return pins_; }
  MirrorDirectory& mirrors() { return mirrors_; }
  SavedPlans& saved_plans() { return saved_plans_; }
  QueryHistory& query_history() { return query_history_; }
  // What firecrest_computed() has been given; see ext/writes/rules.h.
  std::vector<btree::OwnedValue>& computed_values() { return computed_values_; }

  struct EngineCounters {
    int64_t runs = 0;
    // It was chosen, and then failed by a fault of ours.
    int64_t fallbacks = 0;
    std::chrono::nanoseconds parallel_time{0};  // See btree::Workspace.
  };
  EngineCounters& engine_counters() { return engine_counters_; }
  // From firecrest_start to firecrest_result; see ext/functions/engine.cc.
  std::weak_ptr<ResultRows>& handed_rows() { return handed_rows_; }
  // How the calls of firecrest_start begin whose rows are being given. A
  // statement that has one is not running its first arm.
  std::vector<absl::string_view>& answered_calls() { return answered_calls_; }

  // The engine runs a statement only if that spares SQLite so many rows.
  int64_t& block_rows() { return block_rows_; }

  // Whether long calls show a ProgressBar.
  bool& shows_progress() { return shows_progress_; }

  // Null unless a report is being made.
  RunWatcher* run_watcher() const { return run_watcher_.get(); }
  void set_run_watcher(std::unique_ptr<RunWatcher> watcher) {
    run_watcher_ = std::move(watcher);
  }

  void NoteRewrite(absl::string_view original, absl::string_view rewritten) {
    if (run_watcher_ != nullptr) run_watcher_->NoteRewrite(original, rewritten);
  }

  // How often a mirror's trigger has fired.
  int64_t& logged_writes() { return logged_writes_; }

  // sqlite3_total_changes64(), less the rows that were written for mirrors.
  int64_t total_changes() const {
    return sqlite3_total_changes64(db_) - hidden_changes_;
  }
  void HideChanges(int64_t rows) { hidden_changes_ += rows; }
  // Hides all that are written until the result goes out of scope.
  auto HidingChanges() {
    return absl::Cleanup([this, before = total_changes()] {
      HideChanges(total_changes() - before);
    });
  }

  // What SQLite has asked of Firecrest's tables since someone cleared this.
  struct Planning {
    absl::InlinedVector<const SharedTable*, 8>
        tables;                    // The first few; only to be compared.
    bool has_hidden_keys = false;  // One has an index that SQLite cannot use.
  };
  Planning& planning() { return planning_; }

  // Null unless someone is watching; see plan_trace.h.
  PlanTrace* trace() const { return trace_; }
  void set_trace(PlanTrace* trace) { trace_ = trace; }

  // Whether the latest write to a Firecrest table was in the mode REPLACE.
  bool replacing() const { return replacing_; }
  void set_replacing(bool replacing) { replacing_ = replacing; }

  // Whether the statement being prepared has misled a table before; see
  // ext/table/misreported_terms.h.
  bool wary() const { return wary_; }
  void set_wary(bool wary) { wary_ = wary; }

  // The state of a Firecrest table, made if need be. Nothing is read.
  std::shared_ptr<SharedTable> Table(const TableName& name);

  bool HasOpenCursors() const;

  // After a rollback, which may have undone a fold under an open cursor.
  void DistrustMirrors();

  // The state of a table that is in use; otherwise null.
  std::shared_ptr<SharedTable> OpenedTable(const TableName& name) const;
  bool HasOpenedTable(absl::string_view table) const;  // In any database.

  // Its findings are kept for as long as anyone holds on to it, as tables do.
  std::shared_ptr<Collations> HoldCollations();
  // The same, refreshed.
  absl::StatusOr<std::shared_ptr<Collations>> collations();

  // What a call of this function would be now.
  absl::StatusOr<sql::FunctionTraits> Function(absl::string_view name,
                                               int arguments);

 private:
  struct Known {
    std::weak_ptr<SharedTable> state;
    TableCounters counters;
  };

  sqlite3* db_;
  btree::PoolUser helpers_;
  btree::CachePool pool_;
  Pacer pacer_;
  btree::Workspace workspace_;
  Pins pins_;
  SavedPlans saved_plans_{db_};
  QueryHistory query_history_;
  std::vector<btree::OwnedValue> computed_values_;
  int64_t block_rows_ = 2000;
  bool shows_progress_ = IsProgressBarWanted();
  std::unique_ptr<RunWatcher> run_watcher_;
  EngineCounters engine_counters_;
  std::weak_ptr<ResultRows> handed_rows_;
  std::vector<absl::string_view> answered_calls_;
  int64_t logged_writes_ = 0;
  int64_t hidden_changes_ = 0;
  Planning planning_;
  bool wary_ = false;
  std::weak_ptr<Collations> collations_;
  std::optional<FunctionList> functions_;
  int64_t functions_read_at_ = 0;  // The collations' generation.
  PlanTrace* trace_ = nullptr;
  bool replacing_ = false;
  std::map<TableName::Key, Known> tables_;
  MirrorDirectory mirrors_{*this};
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_CONNECTION_H_
