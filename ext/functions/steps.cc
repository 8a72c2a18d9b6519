// firecrest_write; see sql/writes/stepwise.h. It can do only what its caller
// could: no view or trigger of a file may use it, and its statement passes the
// authorizer like any other.

#include <new>
#include <string>
#include <vector>

#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/writes/receipt.h"
#include "planner/operands.h"

namespace firecrest::ext {
namespace {

using btree::Value;

enum WriteColumn : uint8_t { kStep, kValues, kReceipt, kInserted };

// Without a rowid, that name keeps meaning the rowid of the written table.
std::string StepColumns() {
  return "(rdb$step HIDDEN, rdb$values HIDDEN, rdb$receipt, rdb$inserted "
         "PRIMARY KEY) WITHOUT ROWID";
}

// One run of a stepwise statement.
class Steps final : public Rows {
 public:
  // There is nothing to do for NULL, which stands for a row that is gone.
  absl::Status Start(Connection& connection, Arguments arguments) override {
    sqlite3* db = connection.db();
    const Value values = ValueOf(arguments[kValues]);
    has_row_ = false;
    if (!outcome_.ok() || !values.has_bytes()) return absl::OkStatus();
    if (!step_) FC_RETURN_IF_ERROR(Prepare(db, TextOf(arguments[kStep])));
    FC_RETURN_IF_ERROR(Unpack(values.bytes()));
    outcome_ = step_.Run(parameters_);
    if (!outcome_.ok() && !IsConstraintFailure(outcome_)) return outcome_;
    has_row_ = !outcome_.ok() || sqlite3_changes64(db) > 0;
    inserted_ = sqlite3_last_insert_rowid(db);
    return absl::OkStatus();
  }

  bool at_end() const override { return !has_row_; }
  absl::Status Next() override {
    has_row_ = false;
    return absl::OkStatus();
  }

  absl::Status Column(sqlite3_context* context, int column) override {
    if (column == kValues) {
      SetResult(context, Value::Blob(values_));
    } else if (column == kReceipt) {
      SetResult(context, Value::Blob(MakeReceipt(outcome_)));
    } else if (column == kInserted) {
      sqlite3_result_int64(context, inserted_);
    }
    return absl::OkStatus();
  }

 private:
  // A statement that SQLite takes for a query must not write.
  absl::Status Prepare(sqlite3* db, absl::string_view step) {
    if (!AnyRunningStatement(db, ChangesRows)) return Misuse("firecrest_write");
    const auto parameters = LiftLimit(db, SQLITE_LIMIT_VARIABLE_NUMBER);
    FC_ASSIGN_OR_RETURN(step_, Statement::Prepare(db, step));
    return ChangesRows(step_.handle()) ? absl::OkStatus()
                                       : Misuse("firecrest_write");
  }

  // An assignment that a later one overrides has a value but no parameter.
  absl::Status Unpack(absl::string_view values) {
    values_ = std::string(values);
    parameters_.resize(sqlite3_bind_parameter_count(step_.handle()));
    btree::Reader in(values_);
    for (Value& parameter : parameters_) parameter = planner::TakeOperand(in);
    return in.ok() ? absl::OkStatus() : Misuse("firecrest_write");
  }

  Statement step_;
  std::string values_;
  std::vector<Value> parameters_;
  absl::Status outcome_;
  int64_t inserted_ = 0;
  bool has_row_ = false;
};

}  // namespace

constexpr TableFunction kSteps = {
    StepColumns, Open<Steps>, 2, 2, SQLITE_VTAB_DIRECTONLY, 1};

}  // namespace firecrest::ext
