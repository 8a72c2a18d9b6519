#include "ext/statements/functions.h"

#include <array>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"
#include "ext/joins/functions.h"
#include "ext/statements/compiler.h"
#include "ext/statements/executed_plan.h"
#include "ext/statements/explain/algebra.h"
#include "ext/statements/explain/explained_plan.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using Arguments = Connection::Arguments;

absl::string_view Second(Arguments arguments) {
  return arguments.size() > 1 ? TextOf(arguments[1]) : "";
}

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
  FC_ASSIGN_OR_RETURN(const std::string sql,
                      Compiler(connection).ToSql(text, Second(arguments)));
  SetResult(context, sql);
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

absl::StatusOr<std::string> Explain(Compiler& compiler,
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
  if (format == "json") return ToJson(roots);
  return format == "dot" ? ToDot(roots) : ToTree(roots);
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
  FC_ASSIGN_OR_RETURN(const std::string explained, Explain(compiler, format));
  SetResult(context, explained);
  return absl::OkStatus();
}

// firecrest_singular(rows) is true, or an error if there are several.
absl::Status Singular(Connection& /*connection*/, sqlite3_context* context,
                      Arguments arguments) {
  if (sqlite3_value_int64(arguments[0]) > 1) {
    return absl::InvalidArgumentError(
        "multiple rows in singleton select; narrow the subquery, or give it "
        "FIRST 1");
  }
  sqlite3_result_int(context, 1);
  return absl::OkStatus();
}

// firecrest_starts(text, prefix) is whether SQLite's own instr() would be 1.
absl::Status Starts(Connection& /*connection*/, sqlite3_context* context,
                    Arguments arguments) {
  const btree::Value text = ValueOf(arguments[0]);
  const btree::Value prefix = ValueOf(arguments[1]);
  if (text.is_null() || prefix.is_null()) return absl::OkStatus();
  const bool blobs =
      text.type() == btree::Type::kBlob && text.type() == prefix.type();
  sqlite3_result_int(
      context,
      blobs ? absl::StartsWith(text.bytes(), prefix.bytes())
            : absl::StartsWith(TextOf(arguments[0]), TextOf(arguments[1])));
  return absl::OkStatus();
}

// firecrest_lock(value, database, table) takes the write lock and is `value`.
absl::Status Lock(Connection& connection, sqlite3_context* context,
                  Arguments arguments) {
  const TableName name = {std::string(TextOf(arguments[1])),
                          std::string(TextOf(arguments[2]))};
  if (sqlite3_txn_state(connection.db(), name.database.c_str()) !=
      SQLITE_TXN_WRITE) {
    FC_RETURN_IF_ERROR(
        Execute(connection.db(),
                absl::StrCat("DELETE FROM ", name.Quoted(), " WHERE 0")));
  }
  sqlite3_result_value(context, arguments[0]);
  return absl::OkStatus();
}

}  // namespace

absl::Status RegisterStatementFunctions(Connection& connection) {
  FC_RETURN_IF_ERROR(
      connection.AddFunction("plan_sql", 1, 2, SQLITE_DIRECTONLY, PlanSql));
  FC_RETURN_IF_ERROR(
      connection.AddFunction("plan_of", 1, 2, SQLITE_DIRECTONLY, PlanLines));
  FC_RETURN_IF_ERROR(connection.AddFunction("plan_explain", 1, 2,
                                            SQLITE_DIRECTONLY, PlanExplain));
  FC_RETURN_IF_ERROR(connection.AddFunction("firecrest_singular", 1, 1,
                                            SQLITE_INNOCUOUS, Singular));
  FC_RETURN_IF_ERROR(
      connection.AddFunction("firecrest_lock", 3, 3, SQLITE_DIRECTONLY, Lock));
  FC_RETURN_IF_ERROR(
      connection.AddFunction("firecrest_starts", 2, 2,
                             SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS, Starts));
  return RegisterJoins(connection);
}

}  // namespace firecrest::ext
