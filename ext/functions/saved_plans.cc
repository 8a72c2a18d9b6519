// plan_save(); see ext/state/saved_plans.h.

#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/transaction.h"
#include "ext/statements/compiler.h"
#include "ext/statements/executed_plan.h"
#include "ext/writes/ddl.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"

namespace firecrest::ext {
namespace {

// `text` in canonical form, or what the statement follows now if that is null.
absl::StatusOr<std::string> PlanToSave(Connection& connection,
                                       absl::string_view statement,
                                       sqlite3_value* text) {
  Compiler written(connection);
  FC_RETURN_IF_ERROR(
      written.Inspect(statement, text != nullptr ? TextOf(text) : ""));
  if (!sql::StartsQueryOrWrite(statement) || written.statement().has_plans) {
    return absl::InvalidArgumentError(
        "plan_save takes a query or a write as the application sends it, "
        "without PLAN clauses; give the plan as the second argument");
  }
  if (written.statement().target != nullptr &&
      sql::AnyIsVia(written.statement(), sql::Via::kMirror))
    return absl::InvalidArgumentError(
        "SQLite runs a write that has a saved plan; leave out VIA MIRROR");
  FC_ASSIGN_OR_RETURN(const std::vector<sql::Plan> plans,
                      text != nullptr ? sql::ParsePlans(TextOf(text))
                                      : ExecutedPlans(written.statement(),
                                                      written.observation()));
  if (plans.empty())
    return absl::InvalidArgumentError(
        "there is no plan to save; give PLAN text, or NULL to remove the saved "
        "one");
  const std::string canonical = sql::ToString(plans);
  FC_RETURN_IF_ERROR(Compiler(connection).ToSql(statement, canonical).status());
  return canonical;
}

}  // namespace

absl::Status SavePlan(Connection& connection, sqlite3_context* context,
                      Arguments arguments) {
  FC_ASSIGN_OR_RETURN(const absl::string_view statement,
                      StatementIn(arguments));
  sqlite3_value* const text = arguments.size() > 1 ? arguments[1] : nullptr;
  std::string plan;
  if (text == nullptr || sqlite3_value_type(text) != SQLITE_NULL) {
    FC_ASSIGN_OR_RETURN(plan, PlanToSave(connection, statement, text));
  }
  FC_RETURN_IF_ERROR(Atomically(connection.db(), {"main"}, [&] {
    FC_RETURN_IF_ERROR(connection.saved_plans().Save(statement, plan));
    return BumpSchemaVersion(connection.db(), {"main", "firecrest_plans"});
  }));
  if (!plan.empty()) SetResult(context, plan);
  return absl::OkStatus();
}

}  // namespace firecrest::ext
