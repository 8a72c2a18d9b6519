#include "ext/statements/handed_query.h"

#include <new>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/state/mirror/source_rows.h"
#include "ext/statements/compiler.h"
#include "planner/optimizer/costs.h"
#include "sql/emit/handover.h"

namespace firecrest::ext {

// For as long as it lasts, the tables know that the first arm is not running.
class HandedQuery::Run : public ResultRows {
 public:
  explicit Run(HandedQuery& query) : query_(query.shared_from_this()) {
    query_->connection_.answered_calls().push_back(query_->call_);
  }
  ~Run() override {
    auto& calls = query_->connection_.answered_calls();
    calls.erase(absl::c_find_if(calls, [this](absl::string_view call) {
      return call.data() == query_->call_.data();
    }));
  }

 protected:
  const std::shared_ptr<HandedQuery> query_;
};

class HandedQuery::EngineRun final : public Run {
 public:
  // `notes` may be null.
  EngineRun(HandedQuery& query, std::unique_ptr<QueryRun> run,
            std::shared_ptr<RunNotes> notes)
      : Run(query), run_(std::move(run)), notes_(std::move(notes)) {}

  // SQLite destroys this run before it traces the statement's end, so the notes
  // get a copy of the plan.
  ~EngineRun() override {
    if (notes_ == nullptr || !notes_->describe) return;
    try {
      notes_->describe = [roots = run_->Describe()] { return roots; };
    } catch (const std::bad_alloc&) {
      notes_->describe = nullptr;
    }
  }

  absl::Status Start() {
    if (notes_ == nullptr) return run_->Start();
    FC_RETURN_IF_ERROR(run_->Start(notes_->profiles));
    notes_->is_by_engine = true;
    if (!notes_->profiles) return absl::OkStatus();
    notes_->describe = [this] { return run_->Describe(); };
    for (const BoundStatement::Table& table :
         run_->choice()->statement->tables) {
      if (table.kind == BoundStatement::Table::Kind::kMirrored)
        notes_->mirrors_read.push_back(table.name);
    }
    return absl::OkStatus();
  }
  absl::Status Next() override { return run_->Next(); }
  bool at_end() const override { return run_->rows().at_end(); }
  void Give(sqlite3_context* context, int column) override {
    const ProgramRows& rows = run_->rows();
    if (std::cmp_less(column, rows.width()))
      SetResult(context, rows.value(column));
  }

 private:
  std::unique_ptr<QueryRun> run_;
  std::shared_ptr<RunNotes> notes_;
};

// SQLite runs the query as a statement of its own.
class HandedQuery::SqliteRun final : public Run {
 public:
  SqliteRun(HandedQuery& query, absl::string_view parameters)
      : Run(query),
        parameters_(parameters),
        is_timed_(query.times_host_),
        statement_(std::move(query.host_statement_)) {}

  ~SqliteRun() override {
    if (!statement_) return;
    sqlite3_reset(statement_.handle());
    sqlite3_clear_bindings(statement_.handle());
    query_->host_statement_ = std::move(statement_);
  }

  absl::Status Start(absl::string_view sql) {
    if (!statement_) {
      FC_ASSIGN_OR_RETURN(statement_,
                          Statement::Prepare(query_->connection_.db(), sql));
    }
    TakeSteps();
    FC_RETURN_IF_ERROR(statement_.Begin(UnpackOperands(parameters_)));
    return Next();
  }

  absl::Status Next() override {
    FC_ASSIGN_OR_RETURN(has_row_, statement_.Step());
    if (!has_row_ && is_timed_) query_->NoteHostRun(parameters_, TakeSteps());
    return absl::OkStatus();
  }
  bool at_end() const override { return !has_row_; }
  void Give(sqlite3_context* context, int column) override {
    sqlite3_result_value(context,
                         sqlite3_column_value(statement_.handle(), column));
  }

 private:
  int TakeSteps() {
    return sqlite3_stmt_status(statement_.handle(), SQLITE_STMTSTATUS_VM_STEP,
                               /*resetFlg=*/1);
  }

  const std::string parameters_;
  const bool is_timed_;
  Statement statement_;
  bool has_row_ = false;
};

HandedQuery::HandedQuery(Connection& connection, std::string text,
                         std::string plans)
    : connection_(connection),
      text_(std::move(text)),
      plans_(std::move(plans)),
      call_(sql::Handover::StartOfCall(text_)) {}

// A view of an untrusted file may call firecrest_start with any text, which
// must not run with the application's rights. And after a change of schema a
// star may stand for other columns than the second arm has.
absl::StatusOr<bool> HandedQuery::MayAnswer(absl::string_view names) {
  sqlite3* db = connection_.db();
  const auto makes_call = [this](sqlite3_stmt* statement) {
    return absl::StrContains(absl::NullSafeStringView(sqlite3_sql(statement)),
                             call_);
  };
  if (!AnyRunningStatement(db, makes_call)) return false;
  // An authorizer could turn our rows into NULLs.
  const absl::StatusOr<Statement> probe = Statement::Prepare(
      db,
      "SELECT (/**/s.rdb$answers), (/**/r.rdb$v0) FROM firecrest_start(0, 0, "
      "0, 0, 0) AS s, firecrest_result AS r");
  if (IsFatal(probe.status())) return probe.status();
  if (!probe.ok() || SourceRows::IsWithheld(probe->handle())) return false;
  if (names.empty()) return true;

  absl::StatusOr<Statement> original = Statement::Prepare(db, text_);
  if (ResultCode(original.status()) == SQLITE_ERROR) {
    FC_ASSIGN_OR_RETURN(const std::string plain,
                        Compiler(connection_).ToPlainSql(text_));
    original = Statement::Prepare(db, plain);
  }
  FC_RETURN_IF_ERROR(original.status());
  return sql::Handover::NamesText(ColumnNames(original->handle())) == names;
}

absl::Status HandedQuery::Bind() {
  Compiler compiler(connection_);
  absl::StatusOr<BoundStatement> bound = compiler.Bind(text_, plans_);
  if (IsFatal(bound.status())) return bound.status();
  needs_binding_ = !bound.ok() && compiler.awaits_mirror();
  bound_ = bound.ok() ? std::make_shared<BoundStatement>(*std::move(bound))
                      : nullptr;
  has_plans_ = compiler.has_plans();
  saved_plan_ = compiler.saved_plan();
  changes_if_nested_ = compiler.changes_if_nested();
  if (compiler.needs_no_lowering()) host_sql_ = text_;
  return absl::OkStatus();
}

// A query that is not handed over runs as it is written. It may be tiny only
// thanks to the hints of its lowered form, and then it has to keep them.
void HandedQuery::NoteLook(bool tiny) {
  tiny_runs_.Note(tiny);
  connection_.query_history().NoteLook(text_,
                                       tiny && HostSql().value_or("") == text_);
}

// Unlike the time, the steps are the same for each run.
void HandedQuery::NoteHostRun(absl::string_view parameters, int steps) {
  const double microseconds =
      static_cast<unsigned>(steps) * planner::cost::host::kStep;
  connection_.query_history().NoteRun(text_, parameters, microseconds);
  if (microseconds >= kLongRunMicroseconds) NoteLook(/*tiny=*/false);
}

// Null if SQLite is to run it.
absl::StatusOr<std::unique_ptr<QueryRun>> HandedQuery::Choose(
    absl::string_view parameters, bool may_bind_again) {
  if (bound_ == nullptr) return nullptr;
  auto run = std::make_unique<QueryRun>(connection_, bound_, parameters);
  if (const std::optional<double> seen =
          connection_.query_history().LongRunOf(text_, parameters))
    run->set_host_cost(*seen);
  const absl::Status chosen = run->Choose(choice_);
  if (IsFatal(chosen) || absl::IsDataLoss(chosen)) return chosen;
  if (absl::IsAborted(chosen) && may_bind_again) {
    run.reset();
    FC_RETURN_IF_ERROR(Bind());
    return Choose(parameters, /*may_bind_again=*/false);
  }
  if (!chosen.ok()) return nullptr;
  // Some plans only the engine can follow.
  const auto must_run = [this] { return has_plans_ && !HostSql().ok(); };
  const bool is_worth = run->IsWorthRunning();
  absl::StatusOr<bool> runs =
      is_worth ? run->CatchUp(/*must_run=*/false) : false;
  if (runs.ok() && !*runs && must_run()) runs = run->CatchUp(/*must_run=*/true);
  NoteLook(!is_worth && !runs.value_or(false) && run->IsTiny());
  if (IsFatal(runs.status()) || absl::IsDataLoss(runs.status()))
    return runs.status();
  choice_ = run->choice();
  times_host_ = !is_worth && run->HopesForEarlyEnd();
  return runs.value_or(false) ? std::move(run) : nullptr;
}

// The engine may compute an operand that SQLite never reaches. So whether an
// error of SQL stands is for SQLite to say. Any other failure is our fault.
absl::Status HandedQuery::NoteFailure(const absl::Status& error) {
  if (IsFatal(error) || absl::IsDataLoss(error)) return error;
  const bool is_of_sql = IsHostError(error);
  connection_.engine_counters().fallbacks += is_of_sql ? 0 : 1;
  sqlite3_log(is_of_sql ? SQLITE_NOTICE : SQLITE_WARNING,
              "firecrest: SQLite runs a statement again that failed in the "
              "engine: %s; it is %s",
              std::string(error.message()).c_str(), text_.c_str());
  return absl::OkStatus();
}

absl::StatusOr<absl::string_view> HandedQuery::HostSql() {
  if (!host_sql_) {
    absl::StatusOr<std::string> sql =
        Compiler(connection_, Compiler::Handing::kNever)
            .ToSql(text_, plans_ + saved_plan_);
    if (IsFatal(sql.status())) return sql.status();
    host_sql_ = std::move(sql);
  }
  FC_RETURN_IF_ERROR(host_sql_->status());
  return **host_sql_;
}

absl::StatusOr<std::shared_ptr<ResultRows>> HandedQuery::Start(
    const Call& call) {
  if (!may_answer_) {
    FC_ASSIGN_OR_RETURN(may_answer_, MayAnswer(call.names));
  }
  if (!*may_answer_) return nullptr;
  if (needs_binding_) FC_RETURN_IF_ERROR(Bind());

  times_host_ = false;
  const bool looks = connection_.block_rows() == 0 || tiny_runs_.IsWorthALook();
  FC_ASSIGN_OR_RETURN(std::unique_ptr<QueryRun> chosen,
                      looks ? Choose(call.parameters) : nullptr);
  if (chosen != nullptr) {
    RunWatcher* const watcher = connection_.run_watcher();
    auto run = std::make_shared<EngineRun>(
        *this, std::move(chosen),
        watcher != nullptr ? watcher->NotesOfRun(call_) : nullptr);
    const absl::Status started = run->Start();
    if (started.ok()) {
      ++connection_.engine_counters().runs;
      return run;
    }
    FC_RETURN_IF_ERROR(NoteFailure(started));
    if (!HostSql().ok()) return nullptr;
  }

  // An authorizer may keep the schema from us, and a saved plan may be one that
  // only the engine can follow. Neither makes the statement fail.
  const absl::StatusOr<absl::string_view> host_sql = HostSql();
  if (!host_sql.ok() && !IsFatal(host_sql.status()) &&
      (!has_plans_ || !saved_plan_.empty()))
    return nullptr;
  FC_ASSIGN_OR_RETURN(const absl::string_view sql, host_sql);
  if (call.first_arm_is_as_quick && !times_host_ && !changes_if_nested_ &&
      sql == text_)
    return nullptr;
  auto run = std::make_shared<SqliteRun>(*this, call.parameters);
  FC_RETURN_IF_ERROR(run->Start(sql));
  return run;
}

}  // namespace firecrest::ext
