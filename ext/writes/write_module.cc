#include "ext/writes/write_module.h"

#include <array>
#include <new>
#include <string>
#include <vector>

#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/lifted_limit.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"
#include "ext/table/operands.h"
#include "ext/writes/receipt.h"

namespace firecrest::ext {
namespace {

using btree::Value;

enum WriteColumn : uint8_t { kStep, kValues, kReceipt, kInserted };

// Without a rowid, that name keeps meaning the rowid of the written table.
constexpr char kWriteDeclaration[] =
    "CREATE TABLE x(rdb$step HIDDEN, rdb$values HIDDEN, rdb$receipt, "
    "rdb$inserted PRIMARY KEY) WITHOUT ROWID";

absl::Status WriteMisuse() {
  return absl::InvalidArgumentError(
      "only plan_sql should write calls of firecrest_write");
}

struct WriteTable : sqlite3_vtab {
  sqlite3* db = nullptr;
};

// One run of a stepwise statement.
class Steps : public sqlite3_vtab_cursor {
 public:
  explicit Steps(sqlite3* db) : sqlite3_vtab_cursor{}, db_(db) {}

  // There is nothing to do for NULL, which stands for a row that is gone.
  absl::Status Take(sqlite3_value* step, Value values) {
    has_row_ = false;
    if (!outcome_.ok() || !values.has_bytes()) return absl::OkStatus();
    if (!step_) FC_RETURN_IF_ERROR(Prepare(TextOf(step)));
    FC_RETURN_IF_ERROR(Unpack(values.bytes()));
    outcome_ = step_.Run(parameters_);
    if (!outcome_.ok() && !IsConstraintFailure(outcome_)) return outcome_;
    has_row_ = !outcome_.ok() || sqlite3_changes64(db_) > 0;
    inserted_ = sqlite3_last_insert_rowid(db_);
    return absl::OkStatus();
  }

  bool has_row() const { return has_row_; }
  void Next() { has_row_ = false; }

  void Column(sqlite3_context* context, int column) const {
    if (column == kValues) {
      SetResult(context, Value::Blob(values_));
    } else if (column == kReceipt) {
      SetResult(context, Value::Blob(MakeReceipt(outcome_)));
    } else if (column == kInserted) {
      sqlite3_result_int64(context, inserted_);
    }
  }

 private:
  // A statement that SQLite takes for a query must not write.
  absl::Status Prepare(absl::string_view step) {
    if (!AnyRunningStatement(db_, ChangesRows)) return WriteMisuse();
    const LiftedLimit parameters(db_, SQLITE_LIMIT_VARIABLE_NUMBER);
    FC_ASSIGN_OR_RETURN(step_, Statement::Prepare(db_, step));
    return ChangesRows(step_.handle()) ? absl::OkStatus() : WriteMisuse();
  }

  // An assignment that a later one overrides has a value but no parameter.
  absl::Status Unpack(absl::string_view values) {
    values_ = std::string(values);
    parameters_.resize(sqlite3_bind_parameter_count(step_.handle()));
    btree::Reader in(values_);
    for (Value& parameter : parameters_) parameter = TakeOperand(in);
    return in.ok() ? absl::OkStatus() : WriteMisuse();
  }

  sqlite3* db_;
  Statement step_;
  std::string values_;
  std::vector<Value> parameters_;
  absl::Status outcome_;
  int64_t inserted_ = 0;
  bool has_row_ = false;
};

Steps& StepsOf(sqlite3_vtab_cursor* cursor) {
  return *static_cast<Steps*>(cursor);
}

int ConnectWrite(sqlite3* db, void* /*data*/, int /*count*/,
                 const char* const* /*arguments*/, sqlite3_vtab** table,
                 char** error) {
  const int code = Guard(error, [&] {
    if (sqlite3_declare_vtab(db, kWriteDeclaration) != SQLITE_OK)
      return LastError(db);
    sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
    *table = new WriteTable{{}, db};
    return absl::OkStatus();
  });
  return CompilationCode(db, code);
}

int BestWriteIndex(sqlite3_vtab* /*table*/, sqlite3_index_info* info) {
  std::array<bool, kValues + 1> given = {};
  for (int i = 0; i < info->nConstraint; ++i) {
    const auto& constraint = info->aConstraint[i];
    const int column = constraint.iColumn;
    if ((column == kStep || column == kValues) && constraint.usable != 0 &&
        constraint.op == SQLITE_INDEX_CONSTRAINT_EQ &&
        !std::exchange(given[column], true)) {
      info->aConstraintUsage[i] = {.argvIndex = column + 1, .omit = 1};
    }
  }
  info->estimatedRows = 1;
  info->estimatedCost = 1;
  return given[kStep] && given[kValues] ? SQLITE_OK : SQLITE_CONSTRAINT;
}

sqlite3_module MakeWriteModule() {
  sqlite3_module module = {};
  module.xConnect = ConnectWrite;
  module.xBestIndex = BestWriteIndex;
  module.xDisconnect = [](sqlite3_vtab* table) {
    delete static_cast<WriteTable*>(table);
    return SQLITE_OK;
  };
  module.xOpen = [](sqlite3_vtab* table, sqlite3_vtab_cursor** cursor) {
    *cursor = new (std::nothrow) Steps(static_cast<WriteTable*>(table)->db);
    return *cursor != nullptr ? SQLITE_OK : SQLITE_NOMEM;
  };
  module.xClose = [](sqlite3_vtab_cursor* cursor) {
    delete &StepsOf(cursor);
    return SQLITE_OK;
  };
  module.xFilter = [](sqlite3_vtab_cursor* cursor, int /*number*/,
                      const char* /*text*/, int /*count*/,
                      sqlite3_value** arguments) {
    return Guard(&cursor->pVtab->zErrMsg, [&] {
      return StepsOf(cursor).Take(arguments[kStep],
                                  ValueOf(arguments[kValues]));
    });
  };
  module.xNext = [](sqlite3_vtab_cursor* cursor) {
    StepsOf(cursor).Next();
    return SQLITE_OK;
  };
  module.xEof = [](sqlite3_vtab_cursor* cursor) {
    return static_cast<int>(!StepsOf(cursor).has_row());
  };
  module.xColumn = [](sqlite3_vtab_cursor* cursor, sqlite3_context* context,
                      int column) {
    Guard(context, [&] {
      StepsOf(cursor).Column(context, column);
      return absl::OkStatus();
    });
    return SQLITE_OK;
  };
  return module;
}

}  // namespace

const sqlite3_module& WriteModule() {
  static const sqlite3_module module = MakeWriteModule();
  return module;
}

}  // namespace firecrest::ext
