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
#include "ext/statements/compiler.h"
#include "ext/statements/executed_plan.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

absl::string_view Second(Arguments arguments) {
  return arguments.size() > 1 ? TextOf(arguments[1]) : "";
}

// What steers the statement from outside its text; empty if nothing does.
std::string OriginOfPlan(Connection& connection, const Compiler& compiler) {
  if (compiler.follows_saved_plan()) return "saved plan";
  const auto is_pinned = [&](const sql::Source& source) {
    return source.is(sql::Relation::Kind::kFirecrest) && !source.access &&
           source.arguments.empty() &&
           connection.pins().by_table.contains(
               TableName{source.relation->database, source.relation->name}
                   .key());
  };
  return absl::c_any_of(compiler.statement().sources, is_pinned)
             ? "pinned by plan()"
             : "";
}

absl::StatusOr<std::string> Explain(Connection& connection, Compiler& compiler,
                                    absl::string_view format) {
  if (format == "rel")
    return Algebra(compiler.statement(), compiler.observation());
  std::optional<Actual> whole;
  if (format == "analyze") {
    FC_ASSIGN_OR_RETURN(whole, compiler.Run());
  }
  std::vector<Node> roots = ExplainedPlan(
      compiler.statement(), compiler.observation(), whole.has_value());
  if (whole) roots.back().actual = whole;
  if (!roots.empty()) roots.back().detail = OriginOfPlan(connection, compiler);
  if (format == "json") return ToJson(roots);
  return format == "dot" ? ToDot(roots) : ToTree(roots);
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

absl::Status PlanSql(Connection& connection, sqlite3_context* context,
                     Arguments arguments) {
  FC_ASSIGN_OR_RETURN(const absl::string_view text, StatementIn(arguments));
  FC_ASSIGN_OR_RETURN(const std::optional<std::string> query,
                      AsQuery(connection, text));
  FC_ASSIGN_OR_RETURN(
      const std::string sql,
      query ? *query : Compiler(connection).ToSql(text, Second(arguments)));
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
  connection.planning() = {};
  const absl::StatusOr<Statement> original =
      Statement::Prepare(connection.db(), *text);
  const absl::Status& prepared = original.status();
  if (prepared.ok()) {
    FC_ASSIGN_OR_RETURN(const Statement better,
                        Improve(connection, glance, *text, original->handle()));
    if (better) SetResult(context, sqlite3_sql(better.handle()));
  } else if (ResultCode(prepared) == SQLITE_ERROR) {
    FC_ASSIGN_OR_RETURN(const std::optional<std::string> sql,
                        Rescue(connection, glance, *text, prepared.message()));
    if (sql) SetResult(context, *sql);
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
  FC_ASSIGN_OR_RETURN(const absl::string_view text, StatementIn(arguments));
  Compiler compiler(connection);
  FC_RETURN_IF_ERROR(compiler.Inspect(text, Second(arguments)));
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
  FC_ASSIGN_OR_RETURN(const absl::string_view text, StatementIn(arguments));
  Compiler compiler(connection);
  FC_RETURN_IF_ERROR(compiler.Inspect(text));
  FC_ASSIGN_OR_RETURN(const std::string explained,
                      Explain(connection, compiler, format));
  SetResult(context, explained);
  return absl::OkStatus();
}

}  // namespace firecrest::ext
