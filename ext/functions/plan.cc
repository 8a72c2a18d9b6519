// plan(): pins PLAN text on the connection.

#include "sql/plan/plan.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/state/catalog.h"
#include "ext/statements/compiler.h"
#include "ext/table/forcing.h"
#include "sql/lowering/plan_binder.h"
#include "sql/statement/parser.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

using planner::JoinMethod;
using sql::Plan;

constexpr absl::string_view kOtherForms =
    "; give a stream its access as t('...'), or put a PLAN clause in the "
    "statement and run it through plan_sql";

const Plan& WithoutSort(const Plan& plan) {
  return plan.kind == Plan::Kind::kSort ? WithoutSort(plan.inputs[0]) : plan;
}

// Turns plans whose streams name tables into pins.
class PinMaker {
 public:
  explicit PinMaker(Connection& connection) : connection_(connection) {}

  absl::Status Add(const Plan& plan) {
    position_.reset();
    if (WithoutSort(plan).kind != Plan::Kind::kStream) position_ = 0;
    return AddInput(plan, JoinMethod::kLoop);
  }

  Pins Take() && { return std::move(pins_); }

 private:
  absl::Status AddInput(const Plan& sorted, JoinMethod method) {
    const Plan& plan = WithoutSort(sorted);
    if (plan.kind == Plan::Kind::kStream) return AddStream(plan, method);
    if (method != JoinMethod::kLoop) {
      return absl::InvalidArgumentError(absl::StrCat(
          "a pin cannot sort or hash a join as the input of another",
          kOtherForms));
    }
    for (const Plan& input : plan.inputs) {
      const bool first = &input == &plan.inputs.front();
      if (plan.kind == Plan::Kind::kMerge) {
        method = first ? JoinMethod::kMergeLead : JoinMethod::kMerge;
      } else if (plan.kind == Plan::Kind::kHash && !first) {
        method = JoinMethod::kHash;
      }
      FC_RETURN_IF_ERROR(AddInput(input, method));
    }
    return absl::OkStatus();
  }

  absl::Status AddStream(const Plan& stream, JoinMethod method) {
    FC_ASSIGN_OR_RETURN(const TableName name, Resolve(stream));
    if (position_ >= kMaxPinnedJoin) {
      return absl::InvalidArgumentError(absl::StrCat(
          "a pin can order at most ", kMaxPinnedJoin, " tables", kOtherForms));
    }
    if (!pins_.by_table
             .try_emplace(name.key(),
                          Pin{stream.access, position_, method, stream.via})
             .second) {
      return absl::InvalidArgumentError(absl::StrCat(
          "table ", name.table,
          " is listed twice, and a pin cannot tell its streams apart",
          kOtherForms));
    }
    if (position_) ++*position_;
    return absl::OkStatus();
  }

  // Nothing unless the stream names a table that has a mirror.
  absl::StatusOr<std::optional<TableName>> ResolveMirrored(const Plan& stream) {
    ConnectionCatalog catalog(connection_);
    const auto table = catalog.Find("", stream.path.back());
    FC_RETURN_IF_ERROR(catalog.fatal());
    if (!table.ok() ||
        ((*table)->mirrored_columns == 0 && !catalog.awaits_mirror()))
      return std::nullopt;
    sql::Query query;
    sql::Block block = {.query = &query};
    sql::Source source = {
        .name = (*table)->name, .block = &block, .relation = *table};
    FC_RETURN_IF_ERROR(sql::Demand(source, stream.access, stream.via));
    pins_.has_mirrored = true;
    return TableName{(*table)->database, (*table)->name};
  }

  absl::StatusOr<TableName> Resolve(const Plan& stream) {
    constexpr absl::string_view kRemedy =
        " (a pin names Firecrest tables and mirrored ones; plan(text, "
        "statement) resolves aliases and views, and plan_sql takes any table)";
    for (size_t i = 0; i + 1 < stream.path.size(); ++i) {
      FC_ASSIGN_OR_RETURN(const auto view,
                          FindTable(connection_.db(), "", stream.path[i]));
      if (!view || view->kind != CatalogEntry::Kind::kView) {
        return absl::NotFoundError(
            absl::StrCat("there is no view ", stream.path[i], kRemedy));
      }
    }
    FC_ASSIGN_OR_RETURN(const auto mirrored, ResolveMirrored(stream));
    if (mirrored) return *mirrored;
    const auto table = OpenTable(connection_, "", stream.path.back());
    if (IsHostError(table.status())) return table.status();
    if (!table.ok())
      return absl::NotFoundError(
          absl::StrCat(table.status().message(), kRemedy));
    const TableName& name = (*table)->name();
    if (stream.via == sql::Via::kMirror)
      return absl::InvalidArgumentError(absl::StrCat(
          "table ", name.table, " has no mirror; leave out VIA MIRROR"));
    FC_ASSIGN_OR_RETURN(const auto schema, SchemaOf(**table));
    FC_RETURN_IF_ERROR(
        InTable(name.table, ResolveAccess(stream.access, *schema).status()));
    return name;
  }

  Connection& connection_;
  Pins pins_;
  std::optional<int> position_;
};

bool CallsPlanInQuery(sqlite3_stmt* statement) {
  const char* text = sqlite3_sql(statement);
  const std::vector<sql::Token> tokens = sql::Tokenize(text ? text : "");
  const auto has = [&](std::initializer_list<absl::string_view> words) {
    return std::ranges::any_of(
        tokens, [&](const sql::Token& token) { return token.IsAny(words); });
  };
  return has({"PLAN"}) && has({"FROM", "UPDATE"});
}

// Setting a flag, even to the value it has, expires all prepared statements.
absl::Status ExpireStatements(sqlite3* db) {
  constexpr absl::string_view kFlag = "PRAGMA reverse_unordered_selects";
  FC_ASSIGN_OR_RETURN(const auto value, QueryTexts(db, kFlag));
  return Execute(
      db, absl::StrCat(kFlag, " = ", !value.empty() && value.front() == "1"));
}

// A statement without conditions serves only to tell the aliases.
absl::Status TryPins(Connection& connection, const Pins& pins,
                     absl::string_view statement) {
  if (std::ranges::none_of(
          sql::Tokenize(statement), [](const sql::Token& token) {
            return token.IsAny({"WHERE", "ON", "USING", "HAVING"});
          }))
    return absl::OkStatus();
  // Without its text, a refusal does not say that it is in force.
  Pins tried = {.by_table = pins.by_table, .has_mirrored = pins.has_mirrored};
  std::swap(connection.pins(), tried);
  const absl::Cleanup restore = [&] { std::swap(connection.pins(), tried); };
  return Compiler(connection).Inspect(statement);
}

absl::StatusOr<Pins> MakePins(Connection& connection, Arguments arguments) {
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL) return Pins();
  FC_ASSIGN_OR_RETURN(std::vector<Plan> plans,
                      sql::ParsePlans(TextOf(arguments[0])));
  if (arguments.size() > 1) {
    FC_ASSIGN_OR_RETURN(
        plans, Compiler(connection).NameTables(TextOf(arguments[1]), plans));
  }
  PinMaker maker(connection);
  for (const Plan& plan : plans) FC_RETURN_IF_ERROR(maker.Add(plan));
  Pins pins = std::move(maker).Take();
  if (arguments.size() > 1)
    FC_RETURN_IF_ERROR(TryPins(connection, pins, TextOf(arguments[1])));
  pins.text = sql::ToString(plans);
  return pins;
}

}  // namespace

absl::Status PinPlan(Connection& connection, sqlite3_context* context,
                     Arguments arguments) {
  if (!arguments.empty() && sql::StartsQueryOrWrite(TextOf(arguments[0])))
    return PlanLines(connection, context, arguments);
  if (!arguments.empty()) {
    if (connection.HasOpenCursors() &&
        AnyRunningStatement(connection.db(), CallsPlanInQuery)) {
      return absl::FailedPreconditionError(absl::StrCat(
          "plan() cannot steer the query it is called in, which is planned "
          "already; call SELECT plan('...') on its own first",
          kOtherForms));
    }
    FC_ASSIGN_OR_RETURN(Pins pins, MakePins(connection, arguments));
    FC_RETURN_IF_ERROR(ExpireStatements(connection.db()));
    connection.pins() = std::move(pins);
  }
  const std::string& text = connection.pins().text;
  if (!text.empty()) SetResult(context, text);
  return absl::OkStatus();
}

}  // namespace firecrest::ext
