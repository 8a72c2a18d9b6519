// firecrest_start and firecrest_result; see sql/emit/handover.h.

#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/status/statusor.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/engine/query_run.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/statements/compiler.h"
#include "sql/emit/handover.h"

namespace firecrest::ext {

// The rows that firecrest_start has chosen, from the first on.
class ResultRows {
 public:
  virtual ~ResultRows() = default;
  virtual absl::Status Next() = 0;
  virtual bool at_end() const = 0;
  virtual void Give(sqlite3_context* context, int column) = 0;
};

namespace {

// What has been worked out for a statement since SQLite last prepared it.
struct Preparation {
  int number = 0;
  std::string text;
  std::string plans;

  bool needs_first_arm = false;  // The columns of a star have changed.
  std::shared_ptr<const BoundStatement>
      bound;                    // Null if the engine cannot take it.
  bool may_bind_later = false;  // It reads a mirror that was not ready.
  bool is_plain = false;        // SQLite is best left to run its text as it is.
  bool has_plans = false;

  std::optional<absl::StatusOr<std::string>> host_sql;
  Statement idle;     // That, unless a run has it.
  int tiny_runs = 0;  // In a row.
};

// The latest first.
using Preparations = std::list<std::shared_ptr<Preparation>>;

class EngineRows final : public ResultRows {
 public:
  explicit EngineRows(std::unique_ptr<QueryRun> run)
      : run_(std::move(run)), rows_(run_->rows()) {}

  absl::Status Next() override { return rows_.Next(); }
  bool at_end() const override { return rows_.at_end(); }
  void Give(sqlite3_context* context, int column) override {
    if (std::cmp_less(column, rows_.width()))
      SetResult(context, rows_.value(column));
  }

 private:
  std::unique_ptr<QueryRun> run_;
  ProgramRows& rows_;
};

// The rows of the statement as SQLite runs it apart.
class SqliteRows final : public ResultRows {
 public:
  explicit SqliteRows(std::shared_ptr<Preparation> preparation)
      : preparation_(std::move(preparation)),
        statement_(std::move(preparation_->idle)) {}

  ~SqliteRows() override {
    if (!statement_) return;
    sqlite3_reset(statement_.handle());
    sqlite3_clear_bindings(statement_.handle());
    preparation_->idle = std::move(statement_);
  }

  absl::Status Start(sqlite3* db, absl::string_view parameters) {
    if (!statement_) {
      FC_ASSIGN_OR_RETURN(statement_,
                          Statement::Prepare(db, **preparation_->host_sql));
    }
    FC_RETURN_IF_ERROR(statement_.Begin(
        UnpackOperands(parameters_ = std::string(parameters))));
    return Next();
  }

  absl::Status Next() override {
    FC_ASSIGN_OR_RETURN(has_row_, statement_.Step());
    return absl::OkStatus();
  }
  bool at_end() const override { return !has_row_; }
  void Give(sqlite3_context* context, int column) override {
    sqlite3_result_value(context,
                         sqlite3_column_value(statement_.handle(), column));
  }

 private:
  std::shared_ptr<Preparation> preparation_;
  std::string parameters_;
  Statement statement_;
  bool has_row_ = false;
};

// Decides who runs one statement, once.
class Starter {
 public:
  Starter(Connection& connection, std::shared_ptr<Preparation> preparation,
          absl::string_view parameters)
      : connection_(connection),
        kept_(std::move(preparation)),
        preparation_(*kept_),
        parameters_(parameters) {}

  absl::Status Bind() {
    Compiler compiler(connection_);
    absl::StatusOr<BoundStatement> bound =
        compiler.Bind(preparation_.text, preparation_.plans);
    if (IsFatal(bound.status())) return bound.status();
    preparation_.bound =
        bound.ok() ? std::make_shared<BoundStatement>(*std::move(bound))
                   : nullptr;
    preparation_.may_bind_later = !bound.ok() && compiler.awaits_mirror();
    preparation_.is_plain = compiler.is_plain();
    preparation_.has_plans = compiler.has_plans();
    return absl::OkStatus();
  }

  // Null if the first arm is to run, which `direct` says is as quick.
  absl::StatusOr<std::shared_ptr<ResultRows>> Start(bool direct) {
    FC_ASSIGN_OR_RETURN(std::unique_ptr<QueryRun> run,
                        IsWorthALook() ? Choose() : nullptr);
    if (run != nullptr) {
      const absl::Status started = run->Start();
      if (started.ok()) {
        ++connection_.engine_counters().runs;
        return std::make_shared<EngineRows>(std::move(run));
      }
      FC_RETURN_IF_ERROR(NoteFailure(started));
      run.reset();
    }
    if (direct && preparation_.is_plain) return nullptr;
    FC_RETURN_IF_ERROR(HostSql().status());
    auto rows = std::make_shared<SqliteRows>(kept_);
    FC_RETURN_IF_ERROR(rows->Start(connection_.db(), parameters_));
    return rows;
  }

 private:
  // A statement that keeps taking next to no time is looked at only now and
  // then.
  bool IsWorthALook() {
    constexpr int kRunsBeforeSkipping = 8;
    constexpr int kRunsForEachLook = 16;
    if (connection_.block_rows() == 0 ||
        preparation_.tiny_runs < kRunsBeforeSkipping)
      return true;
    if (++preparation_.tiny_runs < kRunsBeforeSkipping + kRunsForEachLook)
      return false;
    preparation_.tiny_runs = kRunsBeforeSkipping - 1;
    return true;
  }

  // Null if SQLite is to run it.
  absl::StatusOr<std::unique_ptr<QueryRun>> Choose(bool may_bind_again = true) {
    if (preparation_.bound == nullptr) return nullptr;
    auto run = std::make_unique<QueryRun>(connection_, preparation_.bound,
                                          parameters_);
    const absl::Status chosen = run->Choose();
    if (IsFatal(chosen) || absl::IsDataLoss(chosen)) return chosen;
    if (absl::IsAborted(chosen) && may_bind_again) {
      run.reset();
      FC_RETURN_IF_ERROR(Bind());
      return Choose(/*may_bind_again=*/false);
    }
    if (!chosen.ok()) return nullptr;
    // Some plans only the engine can follow.
    if (run->IsWorthRunning() || (preparation_.has_plans && !HostSql().ok())) {
      preparation_.tiny_runs = 0;
      return run;
    }
    preparation_.tiny_runs = run->IsTiny() ? preparation_.tiny_runs + 1 : 0;
    return nullptr;
  }

  // The engine may compute an operand that SQLite never reaches. So whether an
  // error of SQL stands is for SQLite to say. Any other failure is our fault.
  absl::Status NoteFailure(const absl::Status& error) {
    if (IsFatal(error) || absl::IsDataLoss(error)) return error;
    const bool is_of_sql = IsHostError(error);
    connection_.engine_counters().fallbacks += is_of_sql ? 0 : 1;
    sqlite3_log(is_of_sql ? SQLITE_NOTICE : SQLITE_WARNING,
                "firecrest: SQLite runs a statement again that failed in the "
                "engine: %s; it is %s",
                std::string(error.message()).c_str(),
                preparation_.text.c_str());
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> HostSql() {
    if (preparation_.host_sql) return *preparation_.host_sql;
    absl::StatusOr<std::string> sql =
        preparation_.is_plain
            ? preparation_.text
            : Compiler(connection_)
                  .ToHostSql(preparation_.text, preparation_.plans);
    if (!IsFatal(sql.status())) preparation_.host_sql = sql;
    return sql;
  }

  Connection& connection_;
  std::shared_ptr<Preparation> kept_;
  Preparation& preparation_;
  absl::string_view parameters_;
};

// A view of an untrusted file may call firecrest_start with any text, which
// must not run with the application's rights.
bool IsWrittenByApplication(sqlite3* db, absl::string_view text) {
  const std::string call = sql::Handover::StartOfCall(text);
  return AnyRunningStatement(db, [&call](sqlite3_stmt* statement) {
    return absl::StrContains(absl::NullSafeStringView(sqlite3_sql(statement)),
                             call);
  });
}

absl::StatusOr<bool> HasColumns(Connection& connection, absl::string_view text,
                                absl::string_view names) {
  absl::StatusOr<Statement> original =
      Statement::Prepare(connection.db(), text);
  if (ResultCode(original.status()) == SQLITE_ERROR) {
    FC_ASSIGN_OR_RETURN(const std::string plain,
                        Compiler(connection).ToPlainSql(text));
    original = Statement::Prepare(connection.db(), plain);
  }
  FC_RETURN_IF_ERROR(original.status());
  return sql::Handover::NamesText(ColumnNames(original->handle())) == names;
}

class StartRows final : public Rows {
 public:
  enum Argument : uint8_t {
    kQuery,
    kPlans,
    kNames,
    kDirect,
    kParameters,
    kCount
  };

  absl::Status Start(Connection& connection, Arguments arguments) override {
    result_.reset();
    at_end_ = false;
    connection.handed_rows().reset();
    // A pointer cannot be passed on.
    if (sqlite3_value_type(arguments[kParameters]) != SQLITE_BLOB)
      return absl::OkStatus();

    const std::shared_ptr<Preparation> preparation =
        Find(TextOf(arguments[kQuery]), TextOf(arguments[kPlans]));
    Starter starter(connection, preparation, BytesOf(arguments[kParameters]));
    if (preparation->number == 0) {
      if (!IsWrittenByApplication(connection.db(), preparation->text))
        return absl::OkStatus();
      const absl::string_view names = TextOf(arguments[kNames]);
      FC_ASSIGN_OR_RETURN(
          const bool same,
          names.empty() ? true
                        : HasColumns(connection, preparation->text, names));
      preparation->needs_first_arm = !same;
    }
    if (preparation->needs_first_arm) return absl::OkStatus();
    if (preparation->number == 0 || preparation->may_bind_later)
      FC_RETURN_IF_ERROR(starter.Bind());
    preparation->number = preparation_number;
    FC_ASSIGN_OR_RETURN(
        result_, starter.Start(sqlite3_value_int(arguments[kDirect]) != 0));
    connection.handed_rows() = result_;
    return absl::OkStatus();
  }

  absl::Status Next() override {
    at_end_ = true;
    return absl::OkStatus();
  }
  bool at_end() const override { return at_end_; }

  absl::Status Column(sqlite3_context* context, int column) override {
    if (column != kCount) return Misuse(sql::kStartFunction);
    sqlite3_result_int(context, result_ != nullptr ? 0 : -1);
    return absl::OkStatus();
  }

 private:
  // A new one has no number yet.
  std::shared_ptr<Preparation> Find(absl::string_view text,
                                    absl::string_view plans) {
    constexpr size_t kMostKept = 128;
    auto& kept = TableState<Preparations>();
    const auto known =
        absl::c_find_if(kept, [&](const std::shared_ptr<Preparation>& other) {
          return other->number == preparation_number && other->text == text &&
                 other->plans == plans;
        });
    if (known != kept.end()) {
      kept.splice(kept.begin(), kept, known);
      return kept.front();
    }
    if (kept.size() >= kMostKept) kept.pop_back();
    return kept.emplace_front(std::make_shared<Preparation>(
        Preparation{.text = std::string(text), .plans = std::string(plans)}));
  }

  std::shared_ptr<ResultRows> result_;
  bool at_end_ = true;
};

// If firecrest_start has any rows for it, this starts right after that.
class HandedRows final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments /*arguments*/) override {
    rows_ = std::exchange(connection.handed_rows(), {}).lock();
    number_ = 0;
    return absl::OkStatus();
  }

  absl::Status Next() override {
    ++number_;
    return rows_->Next();
  }
  bool at_end() const override { return rows_ == nullptr || rows_->at_end(); }
  int64_t rowid() const override { return number_; }

  absl::Status Column(sqlite3_context* context, int column) override {
    rows_->Give(context, column);
    return absl::OkStatus();
  }

 private:
  std::shared_ptr<ResultRows> rows_;
  int64_t number_ = 0;
};

std::string StartColumns() {
  return "(rdb$query HIDDEN, rdb$plans HIDDEN, rdb$names HIDDEN, rdb$direct "
         "HIDDEN, rdb$parameters HIDDEN, rdb$limit)";
}

std::string ResultColumns() {
  std::string sql = "(rdb$v0";
  for (size_t i = 1; i < sql::kMaxResultColumns; ++i)
    absl::StrAppend(&sql, ", rdb$v", i);
  return sql + ")";
}

}  // namespace

// As firecrest_operands, but NULL if one of the values is a pointer.
absl::Status Parameters(Connection& connection, sqlite3_context* context,
                        Arguments arguments) {
  const auto is_pointer = [](sqlite3_value* value) {
    return sqlite3_value_type(value) == SQLITE_NULL &&
           sqlite3_value_subtype(value) != 0;
  };
  return absl::c_any_of(arguments, is_pointer)
             ? absl::OkStatus()
             : Operands(connection, context, arguments);
}

constexpr TableFunction kStart = {StartColumns,          Open<StartRows>,
                                  StartRows::kCount,     StartRows::kCount,
                                  SQLITE_VTAB_INNOCUOUS, 1};
constexpr TableFunction kResult = {ResultColumns, Open<HandedRows>, 0, 0,
                                   SQLITE_VTAB_INNOCUOUS};

}  // namespace firecrest::ext
