// Takes a statement from its text to SQL that is known to follow its plans.

#ifndef FIRECREST_EXT_STATEMENTS_COMPILER_H_
#define FIRECREST_EXT_STATEMENTS_COMPILER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/match.h"
#include "absl/strings/string_view.h"
#include "ext/engine/connection_catalog.h"
#include "ext/engine/engine_plan.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"
#include "ext/statements/exact_write.h"
#include "ext/statements/observation.h"
#include "planner/run/node.h"
#include "sql/lowering/lowering.h"
#include "sql/plan/plan.h"

namespace firecrest::ext {

// One use of one statement. `plans`, unless blank, replaces its PLAN clauses.
// Otherwise it gets its saved plan, if it has one that it can follow.
class Compiler {
 public:
  // Which queries are handed to firecrest_start.
  enum class Handing : uint8_t {
    kNever,
    kForEngine,  // Those that the engine may run.
    // Also those that SQLite runs from other SQL, which is then written anew
    // after each change of schema.
    kToLast,
  };

  explicit Compiler(Connection& connection,
                    Handing handing = Handing::kForEngine)
      : connection_(connection), catalog_(connection), handing_(handing) {}

  // What plan_sql returns. A statement that demands nothing is never refused
  // for what only lowering minds; it comes back as SQLite would read it.
  absl::StatusOr<std::string> ToSql(absl::string_view text,
                                    absl::string_view plans = "");

  // These are for a statement that SQLite has just prepared, as `original`. The
  // first reads no data, and gives nothing unless the statement can be handed
  // over. `kinds` is for sql::Handover::set_kinds().
  absl::StatusOr<Statement> HandOverAccepted(absl::string_view text,
                                             sqlite3_stmt* original,
                                             std::string kinds = "");
  absl::StatusOr<std::string> AcceptedToSql(absl::string_view text);

  // With Firebird's spellings translated, and no plan.
  absl::StatusOr<std::string> ToPlainSql(absl::string_view text);

  // A query that SQLite has accepted, for the engine. kUnimplemented, with the
  // reason, if that cannot take it.
  absl::StatusOr<BoundStatement> Bind(absl::string_view text,
                                      absl::string_view plans);
  // Whether the engine could take the query if all its tables had mirrors.
  absl::StatusOr<bool> CouldBindToMirrors(absl::string_view text);
  // These come after Bind.
  bool has_plans() const { return demanding_; }
  // Empty unless it follows one.
  std::string saved_plan() const {
    return follows_saved_plan_ ? plans_text_ : "";
  }
  bool needs_no_lowering() const { return needs_no_lowering_; }
  // Whether SQLite may answer differently for it as a derived table.
  bool changes_if_nested() const { return changes_if_nested_; }
  bool awaits_mirror() const { return catalog_.awaits_mirror(); }

  // For firecrest_exec: as ToSql, but SQLite's own SQL is left alone, unless it
  // is a write or has a comparison that has to be made exact.
  absl::StatusOr<std::string> ToSqlIfFirebird(absl::string_view text);

  // `plans`, with the table's name for each stream of `text`.
  absl::StatusOr<std::vector<sql::Plan>> NameTables(
      absl::string_view text, absl::Span<const sql::Plan> plans);

  // Before Inspect: the values of the first parameters, as a blob of operands.
  void set_values(std::string values) { values_ = std::move(values); }
  // Before Inspect: the engine is known to have run the statement.
  void set_run_by_engine() { run_by_engine_ = true; }

  // Before Inspect: PLAN clauses, saved plans and pins of mirrors do not count.
  void set_ignores_plans() { ignores_plans_ = true; }

  // Has SQLite plan the statement. Runs nothing.
  absl::Status Inspect(absl::string_view text, absl::string_view plans = "");

  // After Inspect: runs a query, so that the observation has what its streams
  // did. Returns what the whole did.
  absl::StatusOr<planner::Actual> Run();

  // After Inspect: SQLite is known to have run the statement.
  void DropEnginePlan() { observation_->set_engine_plan(std::nullopt); }

  // Whether it has been read as something that SQLite could not read.
  bool is_firebird() const { return firebird_; }

  // After Inspect.
  // In a user's words. Empty if the engine would run it.
  const std::string& why_sqlite() const { return why_sqlite_; }
  bool follows_pins() const { return follows_pins_; }
  bool follows_saved_plan() const { return follows_saved_plan_; }
  const sql::Statement& statement() const { return *statement_; }
  const Observation& observation() const { return *observation_; }

 private:
  absl::Status Parse(absl::string_view text, absl::string_view plans);
  absl::Status ListInsertedColumns();
  absl::StatusOr<bool> TrySavedPlan(
      absl::string_view text, absl::string_view plans,
      absl::FunctionRef<absl::Status(Compiler&, const std::string&)> attempt);
  absl::Status Validate();
  absl::Status ValidateWhole();
  absl::Status Lower(bool observed);
  absl::Status Analyze();
  bool CanHandOver() const;
  absl::StatusOr<bool> IsCandidate();
  absl::StatusOr<bool> MustHandOver(const absl::Status& lowered, bool analyzed);
  absl::StatusOr<BoundStatement> BindAnalyzed();
  absl::StatusOr<EnginePlan> AskEngine(EngineQuestion question);
  absl::Status FindWhoRuns(const absl::Status& lowered);
  std::string WhyNotAsked() const;
  absl::Status Refusal(const absl::Status& lowered,
                       const absl::Status& by_engine) const;
  absl::Status PrintForStack();
  absl::Status Print();
  std::string TextToExplain() const;
  absl::StatusOr<std::vector<PlanRow>> Explain();
  absl::Status Observe();
  absl::Status ObserveAndImprove();
  absl::Status Traced(absl::FunctionRef<absl::Status()> body);
  bool SeemsMisreported(absl::string_view text);
  absl::StatusOr<std::optional<std::string>> Hide(const std::string& body);
  absl::StatusOr<std::string> WithExactComparisons(std::string body,
                                                   bool lowered);
  absl::StatusOr<std::string> LoweredText(const absl::Status& lowered,
                                          bool valid);
  absl::StatusOr<std::string> Translate();

  Connection& connection_;
  ConnectionCatalog catalog_;
  const Handing handing_;
  std::unique_ptr<sql::Statement> statement_;
  std::optional<ExactWrite> exact_;
  std::vector<sql::Plan> plans_;
  bool accepted_ = false;   // By SQLite, as it is.
  bool demanding_ = false;  // It has plans of its own, or a lock.
  bool firebird_ = false;   // SQLite could not read it as it is.
  bool follows_saved_plan_ = false;
  bool follows_pins_ = false;
  std::string plain_;
  sql::Handles handles_;
  std::string plans_text_;
  bool needs_no_lowering_ = false;
  bool changes_if_nested_ = true;

  std::string values_;
  bool run_by_engine_ = false;
  bool ignores_plans_ = false;
  std::string why_sqlite_;

  sql::Form form_ = sql::Form::kNested;
  sql::Lowered lowered_;
  PlanTrace trace_;
  std::unique_ptr<Observation> observation_;
};

// Whether SQLite may have refused an INSERT only for counting the generated
// columns of a Firecrest table, which ToSql mends.
inline bool IsAboutColumnCount(absl::string_view error) {
  return absl::EndsWith(error, " values were supplied");
}

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_COMPILER_H_
