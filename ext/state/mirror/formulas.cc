#include "ext/state/mirror/formulas.h"

#include <algorithm>
#include <map>

#include "absl/functional/function_ref.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/function_list.h"
#include "sql/ddl/expressions.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// Visits the tokens but for qualifiers, each with the column that it may name.
void VisitTokens(
    absl::string_view expression, const SourceTable& source,
    absl::FunctionRef<void(const sql::Token&, std::optional<int>)> visit) {
  const std::vector<sql::Token> tokens = sql::Tokenize(expression);
  for (size_t i = 0; i + 1 < tokens.size(); ++i) {
    const sql::Token& token = tokens[i];
    if (token.Is(".") || (token.is_name() && tokens[i + 1].Is("."))) continue;
    const bool may_be_column =
        token.is_name() && token.kind != sql::Token::Kind::kString &&
        !tokens[i + 1].Is("(") &&
        (i == 0 || !tokens[i - 1].IsAny({"COLLATE", "AS"}));
    visit(token, may_be_column ? source.schema.FindColumn(token.Unquoted())
                               : std::nullopt);
  }
}

// SQLite reports a formula only in the text of CREATE TABLE.
std::map<int, absl::string_view> FormulasByColumn(const SourceTable& source) {
  const absl::string_view text = source.sql;
  const std::vector<sql::Token> tokens = sql::Tokenize(text);
  std::map<int, absl::string_view> formulas;
  int depth = 0;
  int column = 0;
  size_t start = 0;  // Of the formula that is open.
  for (size_t i = 1; i < tokens.size(); ++i) {
    const sql::Token& token = tokens[i];
    if (token.Is(",") && depth == 1) ++column;
    if (token.Is("(") && ++depth == 2 && tokens[i - 1].Is("AS"))
      start = token.end();
    if (!token.Is(")") || --depth != 1 || start == 0) continue;
    formulas[column] = text.substr(start, token.offset - start);
    start = 0;
  }
  return formulas;
}

}  // namespace

std::string WithColumnNumbers(absl::string_view expression,
                              const SourceTable& source) {
  std::string text;
  VisitTokens(expression, source,
              [&text](const sql::Token& token, std::optional<int> column) {
                absl::StrAppend(&text, text.empty() ? "" : " ",
                                column ? absl::StrCat("?", *column)
                                       : std::string(token.text));
              });
  return text;
}

std::set<int> ColumnsNamedIn(absl::string_view expression,
                             const SourceTable& source) {
  std::set<int> columns;
  VisitTokens(
      expression, source,
      [&columns](const sql::Token& /*token*/, std::optional<int> column) {
        if (column) columns.insert(*column);
      });
  return columns;
}

std::string FormulasOf(const SourceTable& source) {
  std::string lines;
  for (const auto& [column, formula] : FormulasByColumn(source))
    absl::StrAppend(&lines, column, " ",
                    absl::CEscape(WithColumnNumbers(formula, source)), "\n");
  return lines;
}

std::set<int> InputsOfFormulas(const SourceTable& source) {
  std::set<int> inputs;
  for (const auto& [column, formula] : FormulasByColumn(source))
    inputs.merge(ColumnsNamedIn(formula, source));
  std::erase_if(inputs, [&](int column) { return source.generated[column]; });
  return inputs;
}

absl::StatusOr<bool> PassesRowidToApplication(sqlite3* db,
                                              const SourceTable& source) {
  const std::optional<int> rowid = source.schema.rowid_alias;
  if (!rowid || !InputsOfFormulas(source).contains(*rowid)) return false;
  FC_ASSIGN_OR_RETURN(const FunctionList functions, FunctionList::Read(db));
  const auto is_built_in = [&](absl::string_view name, int arguments) {
    return functions.Find(name, arguments).built_in;
  };
  const auto may_hold_rowid = [&](int column) {
    return column == rowid || source.generated[column];
  };
  return std::ranges::any_of(FormulasByColumn(source), [&](const auto& entry) {
    const absl::string_view formula = entry.second;
    return std::ranges::any_of(ColumnsNamedIn(formula, source),
                               may_hold_rowid) &&
           !sql::CallsOnly(formula, source.schema, is_built_in);
  });
}

}  // namespace firecrest::ext
