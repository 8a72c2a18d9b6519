// plan_sql, plan_of, plan_explain and firecrest_rewrite.

#include "ext/statements/front_door.h"

#include <array>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/explain/algebra.h"
#include "ext/explain/explained_plan.h"
#include "ext/functions/functions.h"
#include "ext/host/values.h"
#include "ext/statements/compiler.h"
#include "ext/statements/executed_plan.h"
#include "planner/operands.h"
#include "sql/statement/literals.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

absl::string_view Second(Arguments arguments) {
  return arguments.size() > 1 ? TextOf(arguments[1]) : "";
}

absl::StatusOr<std::string> Explain(Connection& connection, Compiler& compiler,
                                    absl::string_view format) {
  if (format == "rel")
    return Algebra(compiler.statement(), compiler.observation());
  std::optional<Actual> whole;
  if (format == "analyze") {
    FC_ASSIGN_OR_RETURN(whole, compiler.Run());
  }
  std::vector<Node> roots =
      ExplainedPlan(connection, compiler, whole.has_value());
  if (whole) roots.back().actual = whole;
  if (format == "json") return ToJson(roots);
  return format == "dot" ? ToDot(roots) : ToTree(roots);
}

// The values of the statement's parameters come from the third argument on.
absl::Status Inspect(Compiler& compiler, absl::string_view function,
                     Arguments arguments, absl::string_view plans) {
  if (arguments.empty())
    return absl::InvalidArgumentError(
        absl::StrCat(function, " takes a statement as its first argument"));
  FC_ASSIGN_OR_RETURN(const absl::string_view text, StatementIn(arguments));
  FC_ASSIGN_OR_RETURN(
      std::string values,
      ValuesIn(text, arguments.subspan(std::min<size_t>(2, arguments.size()))));
  compiler.set_values(std::move(values));
  return compiler.Inspect(text, plans);
}

}  // namespace

absl::StatusOr<absl::string_view> StatementIn(Arguments arguments) {
  const absl::string_view text = TextOf(arguments[0]);
  if (absl::StrContains(text, '\0')) {
    return absl::InvalidArgumentError(
        "the statement has a zero byte; if it is in UTF-16, save it as UTF-8");
  }
  if (sql::TokenAt(text, 0).kind == sql::Token::Kind::kEnd) {
    return absl::InvalidArgumentError(
        "the statement is empty; give its text as the first argument");
  }
  if (sql::SplitScript(text).size() > 1) {
    return absl::InvalidArgumentError(
        "the text has several statements; give one at a time");
  }
  // To some drivers an empty statement after it is a second one.
  const size_t length = sql::FirstStatementLength(text);
  return sql::TokenAt(text, length).Is(";") ? text.substr(0, length) : text;
}

absl::StatusOr<std::string> ValuesIn(absl::string_view statement,
                                     Arguments values) {
  const int parameters = values.empty() ? 0 : sql::CountParameters(statement);
  if (std::ssize(values) > parameters)
    return absl::InvalidArgumentError(
        absl::StrCat("there are more values (", values.size(),
                     ") than the statement has parameters (", parameters, ")"));
  std::string blob;
  for (sqlite3_value* value : values) planner::PutOperand(blob, ValueOf(value));
  return blob;
}

absl::Status PlanSql(Connection& connection, sqlite3_context* context,
                     Arguments arguments) {
  FC_ASSIGN_OR_RETURN(const absl::string_view text, StatementIn(arguments));
  FC_ASSIGN_OR_RETURN(const std::optional<std::string> query,
                      AsQuery(connection, text));
  FC_ASSIGN_OR_RETURN(
      const std::string sql,
      query ? *query : Compiler(connection).ToSql(text, Second(arguments)));
  connection.NoteRewrite(text, sql);
  SetResult(context, sql);
  return absl::OkStatus();
}

// Whatever SQLite would refuse, or not take for one statement, it is left to
// say so itself.
absl::Status Rewrite(Connection& connection, sqlite3_context* context,
                     Arguments arguments) {
  const absl::StatusOr<absl::string_view> text = StatementIn(arguments);
  const sql::Glance glance = sql::GlanceAt(text.value_or(""));
  if (!MayConcern(glance) || sql::TokenAt(*text, 0).Is("PRAGMA"))
    return absl::OkStatus();
  const auto answer = [&](absl::string_view sql) {
    connection.NoteRewrite(*text, sql);
    SetResult(context, sql);
  };
  connection.planning() = {};
  const absl::StatusOr<Statement> original =
      Statement::Prepare(connection.db(), *text);
  const absl::Status& prepared = original.status();
  if (prepared.ok()) {
    FC_ASSIGN_OR_RETURN(const Statement better,
                        Improve(connection, glance, *text, original->handle()));
    if (better) answer(sqlite3_sql(better.handle()));
  } else if (ResultCode(prepared) == SQLITE_ERROR) {
    FC_ASSIGN_OR_RETURN(const std::optional<std::string> sql,
                        Rescue(connection, glance, *text, prepared.message()));
    if (sql) answer(*sql);
  }
  return IsFatal(prepared) ? prepared : absl::OkStatus();
}

// Tells a client whether the error of firecrest_rewrite is the statement's, or
// whether that may still be run as it is.
absl::Status IsRefused(Connection& connection, sqlite3_context* context,
                       Arguments arguments) {
  const absl::string_view text = TextOf(arguments[0]);
  // A PRAGMA would act as it is prepared.
  const bool refused = !sql::TokenAt(text, 0).Is("PRAGMA") &&
                       !Statement::Prepare(connection.db(), text).ok();
  sqlite3_result_int(context, refused ? 1 : 0);
  return absl::OkStatus();
}

absl::Status PlanLines(Connection& connection, sqlite3_context* context,
                       Arguments arguments) {
  Compiler compiler(connection);
  FC_RETURN_IF_ERROR(
      Inspect(compiler, "plan_of", arguments, Second(arguments)));
  SetResult(context, sql::ToString(ExecutedPlans(compiler.statement(),
                                                 compiler.observation())));
  return absl::OkStatus();
}

absl::Status PlanExplain(Connection& connection, sqlite3_context* context,
                         Arguments arguments) {
  const std::array<std::string, 5> formats = {"tree", "analyze", "json", "dot",
                                              "rel"};
  const std::string format = Second(arguments).empty()
                                 ? formats[0]
                                 : absl::AsciiStrToLower(Second(arguments));
  if (!absl::c_linear_search(formats, format)) {
    return absl::InvalidArgumentError(
        absl::StrCat("plan_explain has no format ", sql::QuoteString(format),
                     sql::SuggestVerbatim(format, formats)));
  }
  Compiler compiler(connection);
  FC_RETURN_IF_ERROR(Inspect(compiler, "plan_explain", arguments, ""));
  FC_ASSIGN_OR_RETURN(const std::string explained,
                      Explain(connection, compiler, format));
  SetResult(context, explained);
  return absl::OkStatus();
}

}  // namespace firecrest::ext
