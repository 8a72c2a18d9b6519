#include "ext/report/examination.h"

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "ext/explain/explained_plan.h"
#include "ext/host/database.h"
#include "ext/state/catalog.h"
#include "ext/statements/compiler.h"
#include "ext/statements/executed_plan.h"
#include "ext/statements/reasons.h"
#include "planner/operands.h"
#include "sql/statement/expansion.h"
#include "sql/statement/literals.h"
#include "sql/statement/parser.h"
#include "sql/statement/search.h"
#include "sql/text/glance.h"
#include "sql/text/shape.h"

namespace firecrest::ext {
namespace {

// An example is cut to this length, and a longer statement gets no plan_save.
constexpr size_t kLongestShownText = 32'000;

// A blob of operands for the parameters of `text`.
std::string OperandsOf(sqlite3* db, absl::string_view text,
                       const sql::Literals& literals) {
  std::string operands;
  const int count = sql::CountParameters(text);
  for (int number = 1; number <= count; ++number) {
    const auto literal = literals.find(number);
    const absl::Status read = Execute(
        db,
        absl::StrCat("SELECT ",
                     literal != literals.end() ? literal->second : "NULL"),
        {}, [&operands](const Statement& row) {
          planner::PutOperand(operands, row.Column(0));
          return absl::OkStatus();
        });
    if (!read.ok()) break;
  }
  return operands;
}

void HideValues(std::vector<Node>& nodes) {
  for (Node& node : nodes) {
    node.condition = sql::WithoutValues(node.condition);
    HideValues(node.inputs);
  }
}

class Examiner {
 public:
  Examiner(Connection& connection, const Report& report, const EndedRun& run)
      : connection_(connection), report_(report), run_(run) {}

  Finding Find() && {
    finding_.database = std::string(absl::NullSafeStringView(
        sqlite3_db_filename(connection_.db(), "main")));
    if (!sql::StartsQueryOrWrite(run_.original)) return std::move(finding_);
    ReadValues();
    if (run_.notes != nullptr) TakeEngineRun(*run_.notes);
    const auto parsed = sql::ParseStatement(run_.original);
    if (parsed.ok()) Inspect(**parsed);
    return std::move(finding_);
  }

 private:
  void ReadValues() {
    const std::unique_ptr<char, void (*)(void*)> expanded(
        sqlite3_expanded_sql(run_.statement), sqlite3_free);
    const std::optional<sql::Literals> literals = sql::LiteralsOfExpansion(
        sqlite3_sql(run_.statement), absl::NullSafeStringView(expanded.get()));
    if (!literals) return;
    values_ = OperandsOf(connection_.db(), run_.original, *literals);
    if (report_.shows_values())
      finding_.example =
          sql::Expand(run_.original, *literals).substr(0, kLongestShownText);
  }

  // Even the EXPLAIN of a write sets sqlite3_changes(), which the program is
  // about to ask for. So only its search is looked at.
  void Inspect(const sql::Statement& statement) {
    const bool is_write = statement.target != nullptr;
    if (is_write) AddMirrorWritten(*statement.target);
    if (is_write && run_.notes == nullptr)
      finding_.why_sqlite = "SQLite makes all changes";
    const std::string query =
        is_write ? sql::SearchOf(statement) : std::string(run_.original);
    if (query.empty()) return;
    Compiler compiler(connection_);
    compiler.set_values(values_);
    if (run_.notes != nullptr) compiler.set_run_by_engine();
    if (compiler.Inspect(query, is_write ? SavedPlanText() : "").ok()) {
      if (run_.notes == nullptr) TakeSqliteRun(compiler);
      finding_.plan = sql::ToString(
          ExecutedPlans(compiler.statement(), compiler.observation()));
      if (!statement.has_plans && !(is_write && run_.notes != nullptr))
        AddSave(query);
    }
    if (run_.is_slow)
      AddAdvice(query, !is_write || sql::GlanceAt(run_.original).has_query);
  }

  std::string SavedPlanText() {
    const SavedPlan* const saved =
        connection_.saved_plans().Find(run_.original).value_or(nullptr);
    return saved != nullptr ? saved->plan : "";
  }

  void AddAdvice(absl::string_view query, bool may_reach_engine) {
    finding_.advice =
        Advise(connection_, query, values_).value_or(std::vector<Advice>());
    if (!may_reach_engine)
      std::erase_if(finding_.advice, [](const Advice& advice) {
        return advice.kind == Advice::Kind::kMirror;
      });
  }

  void Draw(std::vector<Node> roots) {
    if (!report_.shows_values()) HideValues(roots);
    finding_.picture = report_.format().picture(roots);
  }

  void TakeEngineRun(const RunNotes& notes) {
    if (notes.describe) Draw(notes.describe());
    for (const TableName& table : notes.mirrors_read)
      finding_.mirrors_read.push_back(CallOn("firecrest_unmirror", table));
  }

  void TakeSqliteRun(Compiler& compiler) {
    if (finding_.why_sqlite.empty())
      finding_.why_sqlite = compiler.why_sqlite();
    if (finding_.why_sqlite.empty())
      finding_.why_sqlite = std::string(kWasNotOffered);
    compiler.DropEnginePlan();
    Draw(ExplainedPlan(compiler.statement(), compiler.observation(),
                       /*ran=*/false));
  }

  void AddSave(absl::string_view query) {
    const std::string text = sql::WithoutValues(run_.original);
    if (finding_.plan.empty() || text.size() > kLongestShownText ||
        !Compiler(connection_)
             .ToSql(sql::WithoutValues(query), finding_.plan)
             .ok())
      return;
    finding_.save = absl::StrCat("SELECT plan_save(", sql::QuoteString(text),
                                 ",\n  ", sql::QuoteString(finding_.plan), ")");
  }

  // Named mirrors are left out: plain SQL can read one as a virtual table, and
  // the report would not hear of that.
  void AddMirrorWritten(const sql::Source& target) {
    const auto entry =
        FindTable(connection_.db(), target.database, target.name);
    if (!entry.ok() || !*entry) return;
    const TableName& table = (*entry)->name;
    for (const Mirror& mirror : ReadMirrors(connection_.db(), table.database)
                                    .value_or(std::vector<Mirror>())) {
      if (!mirror.named && mirror.source == table.table)
        finding_.mirror_written = CallOn("firecrest_unmirror", table);
    }
  }

  Connection& connection_;
  const Report& report_;
  const EndedRun& run_;
  std::string values_;
  Finding finding_;
};

}  // namespace

bool MayExamine(sqlite3* db) {
  if (!MayReadUnnoticed(db, "main")) return false;
  const auto databases = Databases(db, "");
  return databases.ok() &&
         absl::c_all_of(*databases, [db](const std::string& name) {
           return name == "main" || name == "temp" ||
                  MayReadUnnoticed(db, name);
         });
}

Finding Examine(Connection& connection, const Report& report,
                const EndedRun& run) {
  return Examiner(connection, report, run).Find();
}

}  // namespace firecrest::ext
