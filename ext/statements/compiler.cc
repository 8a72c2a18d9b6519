#include "ext/statements/compiler.h"

#include <chrono>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "ext/engine/query_run.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/statements/engine_candidates.h"
#include "ext/statements/executed_plan.h"
#include "ext/statements/handing_over.h"
#include "ext/statements/host_limits.h"
#include "ext/statements/pinning.h"
#include "ext/statements/reasons.h"
#include "sql/emit/handover.h"
#include "sql/lowering/flatten.h"
#include "sql/lowering/hiding.h"
#include "sql/lowering/plan_binder.h"
#include "sql/lowering/printer.h"
#include "sql/lowering/stored_view.h"
#include "sql/statement/analysis.h"
#include "sql/statement/literals.h"
#include "sql/statement/oddities.h"
#include "sql/statement/parser.h"
#include "sql/statement/resolver.h"
#include "sql/text/comparisons.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

bool IsBlank(absl::string_view text) {
  return sql::TokenAt(text, 0).kind == sql::Token::Kind::kEnd;
}

// Running out of memory, a busy file and the like say nothing of the statement.
bool IsAboutStatement(const absl::Status& status) {
  return !status.ok() && (ResultCode(status) == SQLITE_ERROR ||
                          ResultCode(status) == SQLITE_TOOBIG);
}

// What SQLite says of a text that the user did not write is our message.
absl::Status AsOurs(absl::Status status, absl::string_view context = "") {
  if (!IsAboutStatement(status) || !IsHostError(status)) return status;
  return absl::InvalidArgumentError(
      absl::StrCat(context, absl::StripPrefix(status.message(), "firecrest: "),
                   LimitAdvice(status)));
}

// A PRAGMA acts as it is prepared, unless SQLite does not know its name.
std::string Disarmed(absl::string_view text) {
  sql::TokenReader reader(text, "the statement");
  while (reader.AcceptAny({";", "EXPLAIN", "QUERY", "PLAN"})) {
  }
  if (!reader.Accept("PRAGMA")) return std::string(text);
  if (reader.Peek(1).Is(".")) {
    reader.Next();
    reader.Next();
  }
  const sql::Token& name = reader.Peek();
  if (!name.is_name()) return std::string(text);
  return std::string(text).replace(name.offset, name.text.size(), " rdb$none ");
}

bool MayJoinOnOr(const sql::Statement& statement) {
  const auto is_or = [](const sql::Expr& expr) {
    return expr.kind == sql::Expr::Kind::kOr || expr.op == "STARTING";
  };

  return statement.sources.size() > 1 && absl::c_any_of(statement.exprs, is_or);
}

bool IsOdd(const sql::Statement& statement) {
  return absl::c_any_of(statement.resolved, sql::HasOddJoin) ||
         absl::c_any_of(statement.resolved, sql::HasOddValues);
}

// An OR that reads other streams can go into a hint only once their order is
// known. Returns whether that may help any stream.
bool NoteEarlierStreams(sql::Statement& statement,
                        const Observation& observation) {
  bool noted = false;
  for (sql::Source& source : statement.sources) {
    const Reading reading = observation.ReadingOf(source);
    if (reading.branches < 2 || source.access || reading.offers.empty())
      continue;
    for (const sql::Source& other : statement.sources) {
      if (observation.ReadingOf(other).position < reading.position) {
        source.earlier.push_back(&other);
        noted = true;
      }
    }
  }
  return noted;
}

}  // namespace

absl::Status Compiler::Parse(absl::string_view text, absl::string_view plans) {
  if (!accepted_) connection_.planning() = {};
  if (!IsBlank(plans)) {
    FC_ASSIGN_OR_RETURN(plans_, sql::ParsePlans(plans));
    plans_text_ = std::string(plans);
  }
  FC_ASSIGN_OR_RETURN(statement_, accepted_ ? sql::ParseAsSqlite(text)
                                            : sql::ParseStatement(text));
  statement_->catalog = &catalog_;
  for (sql::Block& block : statement_->blocks) {
    if (ignores_plans_) block.plan.reset();
  }
  FC_RETURN_IF_ERROR(ListInsertedColumns());
  FC_ASSIGN_OR_RETURN(exact_,
                      ExactWrite::For(*statement_, connection_, catalog_));
  firebird_ = statement_->has_plans || statement_->has_spellings ||
              statement_->names_db_key || (exact_ && exact_->hides_returning());
  demanding_ = statement_->has_plans || !plans_.empty() ||
               absl::c_any_of(statement_->queries, [](const sql::Query& query) {
                 return query.lock;
               });
  return absl::OkStatus();
}

// SQLite would expect values for generated columns too.
absl::Status Compiler::ListInsertedColumns() {
  const sql::Span before = statement_->before_rows;
  if (before.empty() || accepted_) return absl::OkStatus();
  const auto table =
      catalog_.Find(statement_->target->database, statement_->target->name);
  if (!table.ok() ||
      std::ranges::none_of((*table)->columns, &sql::ColumnInfo::generated))
    return catalog_.fatal();
  std::vector<std::string> names;
  for (const sql::ColumnInfo& column : (*table)->columns) {
    if (!column.hidden && !column.generated)
      names.push_back(sql::QuoteName(column.name));
  }
  statement_->token_edits[before.data()] = {
      before, absl::StrCat(before, "(", absl::StrJoin(names, ", "), ")")};
  statement_->has_spellings = true;
  return absl::OkStatus();
}

// Whether there is one and `attempt` succeeds with it, in a compiler of its
// own. One that has gone bad must not take an application down.
absl::StatusOr<bool> Compiler::TrySavedPlan(
    absl::string_view text, absl::string_view plans,
    absl::FunctionRef<absl::Status(Compiler&, const std::string&)> attempt) {
  if (!IsBlank(plans) || ignores_plans_) return false;
  FC_ASSIGN_OR_RETURN(const SavedPlan* found,
                      connection_.saved_plans().Find(text));
  if (found == nullptr || IsBlank(found->plan)) return false;
  const SavedPlan saved = *found;
  Compiler other(connection_, handing_);
  other.accepted_ = accepted_;

  other.follows_saved_plan_ = true;
  const absl::Status status = attempt(other, saved.plan);
  if (IsFatal(status)) return status;
  if (!status.ok()) {
    sqlite3_log(SQLITE_WARNING,
                "firecrest: a saved plan is not followed: %s; it is for %s",
                std::string(status.message()).c_str(), saved.statement.c_str());
  }
  return status.ok();
}

// SQLite finds the unknown names and the misuse, and also whatever a view may
// not do, before that view's text becomes part of a statement of ours.
absl::Status Compiler::Validate() {
  auto plain = sql::Printer(*statement_).Print();
  FC_RETURN_IF_ERROR(catalog_.fatal());
  FC_ASSIGN_OR_RETURN(plain_, std::move(plain));
  if (statement_->kind == sql::Statement::Kind::kOther ||
      (accepted_ && !firebird_))
    return absl::OkStatus();
  const absl::Status prepared =
      Statement::Prepare(connection_.db(), plain_).status();
  if (!IsParserOverflow(prepared)) return AsOurs(prepared);
  FC_ASSIGN_OR_RETURN(plain_, sql::Flatten(plain_, catalog_));
  return AsOurs(Statement::Prepare(connection_.db(), plain_).status());
}

// What Validate leaves out: all of the statement that is no query or change.
absl::Status Compiler::ValidateWhole() {
  const bool other = statement_->kind == sql::Statement::Kind::kOther;
  if (!other && !sql::TokenAt(statement_->prefix, 0).Is("CREATE"))
    return absl::OkStatus();
  const std::string text =
      other ? Disarmed(plain_) : absl::StrCat(statement_->prefix, plain_);
  const absl::Status prepared =
      Statement::Prepare(connection_.db(), text).status();
  return IsParserOverflow(prepared) && !other ? absl::OkStatus()
                                              : AsOurs(prepared);
}

absl::Status Compiler::Analyze() {
  auto handles = sql::Analyze(*statement_, catalog_, plans_, [this] {
    const absl::StatusOr<bool> pinned =
        ignores_plans_ ? false : ApplyPins(connection_.pins(), *statement_);
    follows_pins_ = pinned.value_or(true);
    demanding_ |= follows_pins_;
    for (const sql::Source& source : statement_->sources) {
      if (source.via == sql::Via::kTable && source.relation != nullptr)
        catalog_.IgnoreMirror(*source.relation);
    }
    return pinned.status();
  });
  FC_RETURN_IF_ERROR(catalog_.fatal());
  FC_ASSIGN_OR_RETURN(handles_, std::move(handles));
  return absl::OkStatus();
}

// After Analyze.
absl::Status Compiler::Lower(bool observed) {
  if (IsOdd(*statement_) && !demanding_ && !observed)
    return absl::InvalidArgumentError("it is left to SQLite");
  if (sql::AnyIsVia(*statement_, sql::Via::kMirror))
    return absl::FailedPreconditionError("only the engine reads a mirror");
  FC_RETURN_IF_ERROR(PrintForStack());
  return observed || lowered_.needed || MayJoinOnOr(*statement_)
             ? ObserveAndImprove()
             : absl::OkStatus();
}

absl::StatusOr<BoundStatement> Compiler::Bind(absl::string_view text,
                                              absl::string_view plans) {
  std::string saved;
  FC_ASSIGN_OR_RETURN(
      const bool has_saved,
      TrySavedPlan(text, plans, [&](Compiler& other, const std::string& plan) {
        saved = plan;
        return other.Inspect(text, plan);
      }));
  follows_saved_plan_ = has_saved;
  FC_RETURN_IF_ERROR(Parse(text, has_saved ? saved : plans));
  if (statement_->kind != sql::Statement::Kind::kSelect ||
      !statement_->prefix.empty())
    return absl::UnimplementedError("it is no query");
  FC_RETURN_IF_ERROR(Analyze());
  const auto is_firecrest = [](const sql::Source& source) {
    return source.is(sql::Relation::Kind::kFirecrest);
  };
  // Read from a derived table, the values of a compound may get the affinity of
  // its first arm.
  const auto is_compound = [](const sql::Query& query) {
    return query.arms.size() > 1;
  };
  changes_if_nested_ =
      IsOdd(*statement_) || absl::c_any_of(statement_->queries, is_compound);
  needs_no_lowering_ = !firebird_ && !demanding_ &&
                       absl::c_none_of(statement_->sources, is_firecrest);
  return BindAnalyzed();
}

absl::StatusOr<bool> Compiler::CouldBindToMirrors(absl::string_view text) {
  catalog_.ImagineMirrors();
  ignores_plans_ = true;
  absl::Status status = Parse(text, "");
  if (status.ok()) status = Analyze();
  if (status.ok()) status = BindAnalyzed().status();
  if (IsFatal(status)) return status;
  return status.ok() && CanHandOver();
}

absl::StatusOr<BoundStatement> Compiler::BindAnalyzed() {
  if (const std::string why = WhyNotForEngine(connection_, *statement_);
      !why.empty())
    return absl::UnimplementedError(why);
  const auto has_lost_mirror = [](const sql::Source& source) {
    return source.via == sql::Via::kMirror && !source.relation->is_ours();
  };
  absl::StatusOr<BoundStatement> bound =
      absl::c_any_of(statement_->sources, has_lost_mirror)
          ? absl::UnimplementedError(
                "its plan reads one table both VIA TABLE and VIA MIRROR")
          : BindForEngine(connection_, *statement_, catalog_);
  if (bound.ok()) bound->follows_pins = follows_pins_;
  if (bound.ok() || IsFatal(bound.status())) return bound;
  return absl::UnimplementedError(WhyEngineCannot(bound.status()));
}

// As PlanInEngine. After Analyze.
absl::StatusOr<EnginePlan> Compiler::AskEngine(EngineQuestion question) {
  FC_ASSIGN_OR_RETURN(BoundStatement bound, BindAnalyzed());
  question.text = statement_->query->text;
  question.parameters = values_;
  return PlanInEngine(connection_,
                      std::make_shared<BoundStatement>(std::move(bound)),
                      question);
}

// The error for a plan that neither SQLite nor the engine can follow.
absl::Status Compiler::Refusal(const absl::Status& lowered,
                               const absl::Status& by_engine) const {
  const absl::Status refusal =
      sql::AnyIsVia(*statement_, sql::Via::kMirror)
          ? absl::FailedPreconditionError(absl::StrCat(
                "VIA MIRROR cannot be followed: ", by_engine.message()))
          : lowered;
  return follows_pins_ ? connection_.pins().Blamed(refusal) : refusal;
}

// A saved plan is found again by the text of a whole query. What an INSERT has
// after its query is not lowered.
bool Compiler::CanHandOver() const {
  const auto is_any = [](absl::string_view /*collation*/) { return true; };
  return handing_ != Handing::kNever && !exact_ &&
         sql::Handover(*statement_, plans_text_).IsPossible() &&
         !(follows_saved_plan_ && statement_->target != nullptr) &&
         sql::FindMisreported(sql::Tokenize(statement_->tail), is_any) == 0;
}

// After Validate.
absl::StatusOr<bool> Compiler::IsCandidate() {
  if (!CanHandOver()) return false;
  return IsEngineCandidate(connection_, sql::GlanceAt(plain_), plain_);
}

absl::Status Compiler::PrintForStack() {
  FC_RETURN_IF_ERROR(Print());
  if (!sql::TokenAt(statement_->prefix, 0).Is("CREATE") || !lowered_.needed)
    return absl::OkStatus();
  // CREATE takes room on the parser's stack too, and a view that overflows the
  // stack of another host keeps that one from opening the file.
  FC_ASSIGN_OR_RETURN(const bool deep,
                      sql::NestsDeeply(lowered_.body, catalog_));
  if (!deep) return absl::OkStatus();
  form_ = sql::Form::kFlat;
  return Print();
}

absl::Status Compiler::Print() {
  auto lowered = sql::Lower(*statement_, handles_, form_);
  FC_RETURN_IF_ERROR(catalog_.fatal());
  FC_ASSIGN_OR_RETURN(lowered_, std::move(lowered));
  return absl::OkStatus();
}

absl::Status Compiler::Traced(absl::FunctionRef<absl::Status()> body) {
  const absl::Cleanup restore = [this, outer = connection_.trace()] {
    connection_.set_trace(outer);
  };
  trace_.offers.clear();
  connection_.set_trace(&trace_);
  return body();
}

// A Firecrest table chooses its access path again once it has the values of the
// parameters, so it is shown those as literals. In a join that could change
// SQLite's order, which never sees them.
std::string Compiler::TextToExplain() const {
  if (values_.empty() || statement_->sources.size() != 1 ||
      !statement_->sources[0].is(sql::Relation::Kind::kFirecrest))
    return lowered_.body;
  return sql::WithLiterals(lowered_.body, UnpackOperands(values_));
}

absl::StatusOr<std::vector<PlanRow>> Compiler::Explain() {
  std::vector<PlanRow> rows;
  if (statement_->kind == sql::Statement::Kind::kOther) return rows;
  FC_RETURN_IF_ERROR(Traced([&]() -> absl::Status {
    FC_ASSIGN_OR_RETURN(rows, QueryPlanOf(connection_.db(), TextToExplain(),
                                          UnpackOperands(values_)));
    return absl::OkStatus();
  }));
  return rows;
}

absl::Status Compiler::Observe() {
  absl::StatusOr<std::vector<PlanRow>> rows = Explain();
  if (IsParserOverflow(rows.status()) && form_ != sql::Form::kFlat) {
    form_ = sql::Form::kFlat;
    FC_RETURN_IF_ERROR(Print());
    rows = Explain();
  }
  FC_RETURN_IF_ERROR(AsOurs(rows.status(), "the plan cannot be followed: "));
  observation_ =
      std::make_unique<Observation>(*statement_, lowered_, trace_, *rows);
  return CheckFollowed(*statement_, lowered_, *observation_);
}

absl::Status Compiler::ObserveAndImprove() {
  FC_RETURN_IF_ERROR(Observe());
  if (!NoteEarlierStreams(*statement_, *observation_)) return absl::OkStatus();
  FC_RETURN_IF_ERROR(Print());
  return Observe();
}

absl::Status Compiler::Inspect(absl::string_view text,
                               absl::string_view plans) {
  std::string saved;
  FC_ASSIGN_OR_RETURN(
      follows_saved_plan_,
      TrySavedPlan(text, plans, [&](Compiler& other, const std::string& plan) {
        saved = plan;
        return other.Inspect(text, plan);
      }));
  FC_RETURN_IF_ERROR(Parse(text, follows_saved_plan_ ? saved : plans));
  FC_RETURN_IF_ERROR(Validate());
  FC_RETURN_IF_ERROR(ValidateWhole());
  if (statement_->query != nullptr)
    FC_RETURN_IF_ERROR(catalog_.ReadCollations());
  FC_RETURN_IF_ERROR(Analyze());
  return FindWhoRuns(Lower(/*observed=*/true));
}

// `lowered` says whether SQLite can follow the plans.
absl::Status Compiler::FindWhoRuns(const absl::Status& lowered) {
  if (!lowered.ok() && !(IsAboutStatement(lowered) && demanding_))
    return lowered;
  const bool must_run = !lowered.ok() || run_by_engine_;
  FC_ASSIGN_OR_RETURN(const bool is_candidate, IsCandidate());
  const bool asks =
      is_candidate ||
      ((must_run || follows_saved_plan_ || follows_pins_) && CanHandOver());
  absl::StatusOr<EnginePlan> plan =
      asks ? AskEngine({.must_run = must_run})
           : absl::UnimplementedError(WhyNotAsked());
  if (!plan.ok()) {
    if (!absl::IsUnimplemented(plan.status())) return plan.status();
    why_sqlite_ = std::string(plan.status().message());
    return lowered.ok() ? lowered : Refusal(lowered, plan.status());
  }
  if (!lowered.ok())
    observation_ = std::make_unique<Observation>(*statement_, lowered_, trace_,
                                                 std::vector<PlanRow>());
  observation_->set_engine_plan(*std::move(plan));
  return absl::OkStatus();
}

std::string Compiler::WhyNotAsked() const {
  std::string why = WhyNotForEngine(connection_, *statement_);
  if (!why.empty()) return why;
  if (statement_->target != nullptr)
    return "the engine takes the query of a write only if that groups, and has "
           "no saved plan";
  return std::string(CanHandOver()
                         ? kIsSimpleSearch
                         : "it has a form that cannot be handed to the engine");
}

// Whether a table, which sees only tokens, would doubt `text`.
bool Compiler::SeemsMisreported(absl::string_view text) {
  return sql::FindMisreported(sql::Tokenize(text),
                              [this](absl::string_view name) {
                                return !catalog_.IsBuiltInCollation(name);
                              }) != 0;
}

// Nothing if SQLite does not take the result.
absl::StatusOr<std::optional<std::string>> Compiler::Hide(
    const std::string& body) {
  absl::StatusOr<std::string> text = sql::HideMisread(body, catalog_);
  const auto prepare = [&] {
    if (!text.ok() || *text == body) return text.status();
    return Statement::Prepare(connection_.db(), *text).status();
  };
  absl::Status status = prepare();
  if (IsParserOverflow(status)) {
    text = sql::Flatten(*text, catalog_);
    status = prepare();
  }
  FC_RETURN_IF_ERROR(catalog_.fatal());
  if (IsFatal(status)) return status;
  return status.ok() ? std::optional(*std::move(text)) : std::nullopt;
}

// The whole statement, in which no table need doubt a comparison.
absl::StatusOr<std::string> Compiler::WithExactComparisons(std::string body,
                                                           bool lowered) {
  const sql::Statement& statement = *statement_;
  bool exact = lowered && !sql::HasUnreadQueries(statement);
  if (!exact) {
    FC_ASSIGN_OR_RETURN(std::optional<std::string> hidden, Hide(body));
    exact = hidden.has_value();
    if (exact) body = *std::move(hidden);
  }
  // We have not looked at the views in such a common table, and a table will.
  const auto is_unread = [](const sql::CommonTable& table) {
    return table.readers.empty();
  };
  const bool suspect =
      SeemsMisreported(body) ||
      absl::c_any_of(statement.common_tables, is_unread) ||
      absl::c_any_of(catalog_.views(), [this](absl::string_view query) {
        return SeemsMisreported(query);
      });
  std::string text = absl::StrCat(statement.prefix, body, statement.suffix);
  return exact && suspect ? sql::MarkedExact(std::move(text)) : text;
}

// `lowered` says whether SQLite can follow the plans, since some only the
// engine can. One that neither can has to be refused now.
absl::StatusOr<bool> Compiler::MustHandOver(const absl::Status& lowered,
                                            bool analyzed) {
  if (!lowered.ok() && !IsAboutStatement(lowered)) return false;
  const bool needs_engine = analyzed && demanding_ && !lowered.ok();
  if (!CanHandOver()) {
    if (needs_engine)
      return Refusal(lowered, absl::UnimplementedError(WhyNotAsked()));
    return false;
  }
  FC_ASSIGN_OR_RETURN(const bool is_candidate, IsCandidate());
  if (lowered.ok() && handing_ == Handing::kToLast)
    return lowered_.needed || is_candidate;
  if (!demanding_) return is_candidate;
  if (!analyzed || (lowered.ok() && !is_candidate)) return false;
  const absl::Status asked = AskEngine({.must_run = needs_engine}).status();
  if (!asked.ok() && !absl::IsUnimplemented(asked)) return asked;
  if (!asked.ok() && needs_engine) return Refusal(lowered, asked);
  return asked.ok();
}

absl::StatusOr<std::string> Compiler::Translate() {
  const auto hand_over = [this](std::string lowered) {
    return HandOver(
        connection_.db(),
        sql::Handover(*statement_, follows_saved_plan_ ? "" : plans_text_,
                      std::move(lowered)),
        nullptr);
  };
  absl::Status status = Validate();
  if (firebird_) FC_RETURN_IF_ERROR(status);
  const bool valid = status.ok();

  if (valid) status = Analyze();
  const bool analyzed = status.ok();
  if (analyzed) status = Lower(/*observed=*/false);
  FC_ASSIGN_OR_RETURN(const bool hands_over,
                      valid ? MustHandOver(status, analyzed) : false);
  if (hands_over) {
    const bool shows_plan = status.ok() && lowered_.needed &&
                            handing_ == Handing::kForEngine &&
                            statement_->target == nullptr &&
                            (demanding_ || catalog_.views().empty());
    FC_ASSIGN_OR_RETURN(std::optional<HandedOver> handed,
                        hand_over(shows_plan ? lowered_.body : ""));
    if (handed) return std::move(handed->text);
  }
  if (!status.ok() && (demanding_ || !IsAboutStatement(status))) return status;
  return LoweredText(status, valid);
}

// The statement for SQLite to run. `lowered` says whether Lower() has
// succeeded, and `valid` whether Validate() has.
absl::StatusOr<std::string> Compiler::LoweredText(const absl::Status& lowered,
                                                  bool valid) {
  const sql::Statement& statement = *statement_;
  // Lowering puts the text of a view in its place, which would outlast the
  // view.
  const bool is_lowered =
      lowered.ok() &&
      (demanding_ || handing_ != Handing::kToLast || catalog_.views().empty());
  std::string body = firebird_ ? plain_ : std::string(statement.body);
  if (is_lowered && lowered_.needed && !statement.creates_view) {
    body = lowered_.body;
  } else if (statement.creates_view && demanding_) {
    // Plans given apart from the view are not in the text that it was written
    // as.
    body = plans_.empty() ? sql::StoredQuery(statement.body, lowered_.body)
                          : lowered_.body;
  }
  if (exact_ && valid) {
    const auto exact = exact_->Rewrite(body, /*resolved=*/lowered.ok());
    FC_RETURN_IF_ERROR(AsOurs(exact.status()));
    body = exact->value_or(body);
  }
  if (!valid || statement.creates_view ||
      statement.kind == sql::Statement::Kind::kOther) {
    return absl::StrCat(statement.prefix, body, statement.suffix);
  }
  return WithExactComparisons(std::move(body), is_lowered);
}

absl::StatusOr<std::string> Compiler::ToSql(absl::string_view text,
                                            absl::string_view plans) {
  absl::StatusOr<std::string> planned;
  FC_ASSIGN_OR_RETURN(
      const bool has_saved,
      TrySavedPlan(text, plans, [&](Compiler& other, const std::string& plan) {
        planned = other.ToSql(text, plan);
        return planned.status();
      }));
  if (has_saved) return planned;
  const absl::Status parsed = Parse(text, plans);
  if (parsed.ok()) return Translate();
  if (!plans.empty()) return parsed;
  // It may be past our limits, or newer than our grammar.
  const absl::Status prepared =
      Statement::Prepare(connection_.db(), text).status();
  if (prepared.ok()) return std::string(text);
  return IsFatal(prepared) ? prepared : parsed;
}

absl::StatusOr<std::string> Compiler::ToPlainSql(absl::string_view text) {
  FC_RETURN_IF_ERROR(Parse(text, ""));
  return sql::Printer(*statement_).Print();
}

absl::StatusOr<Statement> Compiler::HandOverAccepted(absl::string_view text,
                                                     sqlite3_stmt* original,
                                                     std::string kinds) {
  accepted_ = true;
  const absl::Status parsed = Parse(text, "");
  if (IsFatal(parsed)) return parsed;
  if (!parsed.ok() || firebird_ || !CanHandOver()) return Statement();
  sql::Handover handover(*statement_, "");
  handover.set_kinds(std::move(kinds));
  FC_ASSIGN_OR_RETURN(std::optional<HandedOver> handed,
                      HandOver(connection_.db(), handover, original));
  if (!handed) return Statement();
  return handed->prepared ? std::move(handed->prepared)
                          : Statement::Prepare(connection_.db(), handed->text);
}

absl::StatusOr<std::string> Compiler::AcceptedToSql(absl::string_view text) {
  accepted_ = true;
  return ToSql(text);
}

absl::StatusOr<std::string> Compiler::ToSqlIfFirebird(absl::string_view text) {
  if (!sql::MayBeFirebird(text)) return std::string(text);
  FC_ASSIGN_OR_RETURN(const SavedPlan* saved,
                      connection_.saved_plans().Find(text));
  if (saved != nullptr || !Parse(text, "").ok()) return ToSql(text);
  if (!firebird_ && !exact_ && !SeemsMisreported(text))
    return std::string(text);
  return Translate();
}

absl::StatusOr<std::vector<sql::Plan>> Compiler::NameTables(
    absl::string_view text, absl::Span<const sql::Plan> plans) {
  FC_RETURN_IF_ERROR(Parse(text, ""));
  FC_RETURN_IF_ERROR(Validate());
  const absl::Status resolved = sql::Resolve(*statement_, catalog_, plans);
  FC_RETURN_IF_ERROR(catalog_.fatal());
  FC_RETURN_IF_ERROR(resolved);
  return sql::NameTables(*statement_, plans);
}

absl::StatusOr<planner::Actual> Compiler::Run() {
  if (statement_->kind != sql::Statement::Kind::kSelect) {
    return absl::InvalidArgumentError(
        "'analyze' runs the statement, so it takes only a SELECT; use 'tree'");
  }
  if (observation_->engine_plan() != nullptr) {
    absl::StatusOr<EnginePlan> plan =
        AskEngine({.must_run = true, .runs = true});
    if (absl::IsUnimplemented(plan.status()))
      return absl::AbortedError(
          "the schema changed while it was explained; try again");
    FC_RETURN_IF_ERROR(plan.status());
    observation_->set_engine_plan(*std::move(plan));
    return *observation_->engine_plan()->whole;
  }
  // From here on the table is to get the values as it does in a real run.
  const std::string values = std::exchange(values_, "");
  if (!values.empty()) FC_RETURN_IF_ERROR(Observe());
  planner::Actual actual;
  const size_t offers = trace_.offers.size();
  FC_RETURN_IF_ERROR(Traced([&] {
    FC_ASSIGN_OR_RETURN(Statement query,
                        Statement::Prepare(connection_.db(), lowered_.body));
    // The same planning makes the same offers, under the same numbers.
    if (trace_.offers.size() != offers) {
      return absl::AbortedError(
          "the schema changed while it was explained; try again");
    }
    const auto start = std::chrono::steady_clock::now();
    FC_RETURN_IF_ERROR(query.Run(ValuesFor(query, UnpackOperands(values)),
                                 [&actual](const Statement& /*row*/) {
                                   ++actual.rows;
                                   return absl::OkStatus();
                                 }));
    actual.time = std::chrono::steady_clock::now() - start;
    return absl::OkStatus();
  }));
  actual.pages = 0;
  for (const StreamOffer& offer : trace_.offers)
    *actual.pages += offer.actuals.pages;
  return actual;
}

}  // namespace firecrest::ext
