// A virtual-table cursor: turns xFilter's arguments into a scan.

#ifndef FIRECREST_EXT_TABLE_CURSOR_H_
#define FIRECREST_EXT_TABLE_CURSOR_H_

#include <memory>
#include <string>
#include <vector>

#include "bitmap/hash_table.h"
#include "ext/host/sqlite.h"
#include "ext/host/values.h"
#include "ext/state/hidden_columns.h"
#include "ext/state/plan_trace.h"
#include "ext/state/shared_table.h"
#include "ext/table/misreported_terms.h"
#include "ext/table/plan_cache.h"
#include "planner/choose/replanner.h"

namespace firecrest::ext {

// A replanner with its join table, on its way from one cursor to the next.
struct ParkedJoin {
  // The plan's text. It tells apart the places in a statement that share a
  // query, such as the branches of an OR, whose literals may differ.
  const void* place;
  planner::Replanner replanner;
};

// What the cursors of one virtual table share.
struct CursorCommons {
  PlanCache plans;
  // SQLite closes the cursor of a correlated subquery for each outer row, and
  // the branches of an OR take turns on one cursor. Each join table waits here
  // for its next turn, as long as any cursor is open.
  std::vector<ParkedJoin> parked_joins;
  std::optional<StatementReader> statements;
};

// Reused from one statement to the next.
class Cursor : public sqlite3_vtab_cursor {
 public:
  // In place of a trace's number: the one row is the table itself; see
  // sql/lowering/runtime.h.
  static constexpr int kAsInput = -1;

  // The arguments outlive the cursor.
  Cursor(SharedTable& shared, CursorCommons& commons);

  absl::Status Filter(int trace_number, const char* text, Arguments arguments);
  void Close();

  bool is_for_update() const {
    return !as_input_ && prepared_->query.request().for_update;
  }

  bool at_end() const { return rows_.at_end() && !as_input_; }
  int64_t rowid() const { return as_input_ ? 0 : rows_.rowid(); }

  // The same, for SQLite.
  int64_t ShowRowid() {
    distinct_ = false;
    return rowid();
  }

  // The Try functions are the common case, and false when it does not apply.
  bool TryNext() {
    return plain_reads_ && !(distinct_ && rows_.is_from_key()) &&
           rows_.TryNext();
  }
  absl::Status Next();

  bool TryColumn(sqlite3_context* context, int declared) {
    const int column = declared == 0 ? 0 : declared - kHiddenColumns;
    btree::Value value;
    if (!plain_reads_ || (declared != 0 && column <= 0)) return false;
    if (column == rowid_alias_) {
      value = btree::Value::Integer(rowid());
    } else if (!rows_.TryRead(column, value)) {
      return false;
    }
    showed_column_ = true;
    SetResult(context, value);
    return true;
  }
  absl::Status Column(sqlite3_context* context, int declared);

 private:
  absl::Status UsePlan(const char* text);
  absl::Status ReadArguments(Arguments arguments);
  absl::Status ReadList(sqlite3_value* list, std::vector<btree::Value>& values);
  absl::Status ReadHintOperands(size_t first);
  absl::Status ApplyLateHint();
  absl::StatusOr<sql::Misreported> FindMisreported();
  absl::Status SettleDoubts(Arguments arguments);
  void ParkJoin();
  void AdoptParkedJoin();
  absl::Status SkipUpdatedRows();
  void InputColumn(sqlite3_context* context, int number);
  absl::Status HiddenColumn(sqlite3_context* context, int number);

  // Runs `step`, and if a trace is watching adds what it did to the stream.
  template <typename Step>
  absl::Status Observe(bool starts, bool moves, Step step);

  SharedTable& shared_;
  CursorCommons& commons_;
  planner::Cursor rows_;
  planner::Replanner replanner_;

  // The idxStr of the open statement, and a copy of the one that plan_ is for.
  const char* text_ = nullptr;
  std::string plan_text_;
  StatementMemo memo_;
  std::shared_ptr<const DecodedPlan> plan_;
  std::shared_ptr<planner::PreparedQuery>
      prepared_;  // With a late hint applied.
  std::optional<std::string> late_hint_;
  int rowid_alias_ = -1;
  int trace_number_ = 0;
  bool as_input_ = false;
  bool plain_reads_ = false;  // Neither traced nor part of an UPDATE.
  // Whether rows that are alike in their columns may be skipped. SQLite does
  // not list the rowid among those, so this ends when it asks for one.
  bool distinct_ = false;
  // Of this row. If not, SQLite rejected it by chance, as with random().
  bool showed_column_ = false;

  // The rows that an UPDATE has taken, if it may come across them again.
  bitmap::HashSet<int64_t> updated_;

  std::vector<planner::Operand> operands_;
  std::vector<std::vector<btree::Value>> lists_;
  planner::StringPool strings_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_CURSOR_H_
