#include "sql/emit/handover.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "sql/lowering/calls.h"
#include "sql/lowering/parameters.h"
#include "sql/lowering/printer.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

bool HasBareParameter(absl::string_view text) {
  return absl::StrContains(text, '?') &&
         absl::c_any_of(Tokenize(text),
                        [](const Token& token) { return token.text == "?"; });
}

// With a number for each bare "?".
std::string Numbered(absl::string_view text) {
  const std::vector<Token> tokens = Tokenize(text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  std::string numbered;
  size_t copied = 0;
  auto number = numbers.begin();
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    absl::StrAppend(&numbered, text.substr(copied, token.end() - copied));
    if (token.text == "?") absl::StrAppend(&numbered, *number);
    copied = token.end();
    ++number;
  }
  return absl::StrCat(numbered, text.substr(copied));
}

// Unlike double quotes, these never make a string of an unknown name.
std::string Backquoted(absl::string_view name) {
  return absl::StrCat("`", absl::StrReplaceAll(name, {{"`", "``"}}), "`");
}

}  // namespace

bool Handover::HasStar() const {
  return absl::c_any_of(
      statement_.query->arms[0]->results,
      [](const ResultColumn& result) { return result.expr == nullptr; });
}

// A bare "?" that is mentioned twice has to come from a subquery. SQLite then
// cannot search by it as a pattern, and builds a list that has it for each row.
// And under a LIMIT it sorts many rows more slowly.
bool Handover::IsFirstArmAsQuick() const {
  const Query& query = *statement_.query;
  const auto has_bare = [](const Expr* operand) {
    return HasBareParameter(operand->text);
  };
  const auto is_hampered = [&](const Expr& expr) {
    return (expr.kind == Expr::Kind::kInList || expr.op == "LIKE" ||
            expr.op == "GLOB") &&
           absl::c_any_of(expr.operands, has_bare);
  };
  return plans_.empty() && !statement_.has_plans && lowered_.empty() &&
         (query.limit.present() || query.order_by.empty()) &&
         absl::c_none_of(statement_.exprs, is_hampered);
}

bool Handover::IsPossible() const {
  const Statement& statement = statement_;
  const bool inserts = statement.kind == Statement::Kind::kInsert;
  if ((statement.kind != Statement::Kind::kSelect && !inserts) ||
      statement.query == nullptr || statement.creates_view ||
      TokenAt(statement.prefix, 0).IsAny({"CREATE", "EXPLAIN"}) ||
      !statement.with.tables.empty() ||
      statement.query->arms.back()->values_width > 0 ||
      absl::c_any_of(statement.queries,
                     [](const Query& query) { return query.lock; }))
    return false;
  const auto is_parameter = [](const Token& token) {
    return token.kind == Token::Kind::kParameter;
  };
  if (absl::c_any_of(Tokenize(statement.tail), is_parameter) ||
      absl::StrContains(statement.body, kStartFunction))
    return false;
  // SQLite stores the rows for a star before it gives the first. That must not
  // happen to all the rows of a query that is left to SQLite.
  const Query& query = *statement.query;
  return !HasStar() || query.limit.present() || !query.order_by.empty() ||
         IsFirstArmAsQuick() || AnyIsVia(statement, Via::kMirror);
}

std::string Handover::OriginalText() const {
  Printer printer(statement_);
  return KeepBareParameters(statement_.query->text,
                            printer.Text(*statement_.query));
}

std::string Handover::NamesText(const std::vector<std::string>& names) {
  return absl::StrJoin(names, ",",
                       [](std::string* out, const std::string& name) {
                         out->append(QuoteName(name));
                       });
}

std::string Handover::StartOfCall(absl::string_view query) {
  return absl::StrCat(kStartFunction, "(", QuoteString(query), ",");
}

std::optional<std::string> Handover::QueryIn(absl::string_view sql) {
  if (!absl::StrContains(sql, kStartFunction)) return std::nullopt;
  const std::vector<Token> tokens = Tokenize(sql);
  for (size_t i = 2; i < tokens.size(); ++i) {
    if (tokens[i - 2].Is(kStartFunction) &&
        tokens[i].kind == Token::Kind::kString)
      return tokens[i].Unquoted();
  }
  return std::nullopt;
}

std::string Handover::ParametersText() const {
  const std::vector<Token> tokens = Tokenize(statement_.query->text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  std::vector<std::string> values(
      numbers.empty() ? 0 : std::ranges::max(numbers), "NULL");
  auto number = numbers.begin();
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    std::string& value = values[*number - 1];
    if (value == "NULL")
      value = token.text == "?" ? absl::StrCat("?", *number)
                                : std::string(token.text);
    ++number;
  }
  return values.empty() ? "x''"
                        : OperandsCall(values, statement_.catalog->limits(),
                                       "firecrest_parameters");
}

std::string Handover::StartText(const std::vector<std::string>& names) const {
  return absl::StrCat(StartOfCall(statement_.query->text), " ",
                      QuoteString(plans_), ", ",
                      HasStar() ? QuoteString(NamesText(names)) : "''", ", ",
                      IsFirstArmAsQuick() ? 1 : 0, ", ", ParametersText(), ")");
}

std::optional<std::string> Handover::QueryText(const Columns& columns) const {
  const auto& [names, inner_names, has_other_types] = columns;
  const bool star = HasStar();
  if (names.size() > kMaxResultColumns || names.size() != inner_names.size() ||
      (star && names != inner_names))
    return std::nullopt;
  std::vector<std::string> renamed(names.size());
  std::vector<std::string> results(names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    renamed[i] =
        absl::StrCat(Backquoted(inner_names[i]), " AS ", QuoteName(names[i]));
    results[i] =
        absl::StrCat("rdb$", kinds_.empty() ? "v" : kinds_.substr(i, 1), i,
                     star ? " AS " + QuoteName(names[i]) : "");
  }

  // With a LIMIT of its own it is not merged, and so nothing of it runs before
  // the LIMIT around it is known.
  const Query& query = *statement_.query;
  Printer printer(statement_);
  const std::string original =
      !lowered_.empty()
          ? absl::StrCat("SELECT * FROM (SELECT * FROM (", Numbered(lowered_),
                         "\n) LIMIT -1)")
          : absl::StrCat("SELECT * FROM (", printer.Text(query),
                         query.limit.present() ? "" : " LIMIT -1", ")");
  std::string second =
      absl::StrCat("SELECT ", absl::StrJoin(results, ", "),
                   kinds_.empty() ? " FROM firecrest_result"
                                  : " FROM firecrest_typed_result");
  // A star must stand for as many columns in both arms, whatever is added or
  // dropped. On the left of a NATURAL RIGHT JOIN it takes the right's values.
  if (star)
    second = absl::Substitute(
        "SELECT rdb$$shape.* FROM ($0 LIMIT 0) AS rdb$$shape NATURAL RIGHT "
        "JOIN ($1)",
        original, second);
  const std::string typed =
      has_other_types
          ? absl::StrCat("(SELECT * FROM (", printer.FirstArmText(query),
                         " LIMIT -1) LIMIT 0) UNION ALL SELECT * FROM ")
          : "";
  if (!printer.ok()) return std::nullopt;
  return KeepBareParameters(
      query.text, absl::Substitute(
                      "SELECT $0 FROM $1($2 LIMIT (SELECT (rdb$$answers IS 1) "
                      "- 1 FROM $3)) UNION ALL $4",
                      names == inner_names ? "*" : absl::StrJoin(renamed, ", "),
                      typed, original, StartText(names), second));
}

std::string Handover::StatementText(absl::string_view query) const {
  const Span own = statement_.query->text;
  const Printer printer(statement_);
  const Span before(statement_.body.data(),
                    own.data() - statement_.body.data());
  const Span after(own.data() + own.size(),
                   statement_.body.size() - before.size() - own.size());
  // An upsert parses only after a WHERE.
  return absl::StrCat(statement_.prefix, printer.Copy(before), query,
                      after.empty() ? "" : " WHERE 1", printer.Copy(after),
                      statement_.suffix);
}

}  // namespace firecrest::sql
