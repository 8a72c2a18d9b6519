#include "sql/lowering/parameters.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sql/statement/parser.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

// The parameters of `text` by number, each as it is first written.
std::map<int, std::string> ParametersOf(absl::string_view text) {
  const std::vector<Token> tokens = Tokenize(text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  std::map<int, std::string> parameters;
  auto number = numbers.begin();
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    parameters.emplace(*number, token.text == "?" ? absl::StrCat("?", *number)
                                                  : std::string(token.text));
    ++number;
  }
  return parameters;
}

// Some drivers take "?1" for a name, so a "?" gets its bare form back wherever
// that gives it the same number and it is not repeated.
std::string WithBareParameters(absl::string_view original,
                               const std::string& body) {
  std::map<std::string, int> uses;
  const std::vector<Token> tokens = Tokenize(body);
  for (const std::vector<Token>& list : {Tokenize(original), tokens}) {
    for (const Token& token : list) {
      if (token.kind == Token::Kind::kParameter)
        ++uses[std::string(token.text)];
    }
  }
  const std::vector<int> numbers = ParameterNumbers(tokens);
  auto number = numbers.begin();
  std::string text;
  size_t copied = 0;
  int highest = 0;
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    if (token.text[0] == '?' && *number == highest + 1 &&
        uses[std::string(token.text)] == 1) {
      text.append(body, copied, token.offset + 1 - copied);
      copied = token.end();
    }
    highest = std::max(highest, *number++);
  }
  return text.append(body, copied);
}

std::set<std::string> SpellingsIn(absl::string_view text) {
  std::set<std::string> spellings;
  for (const Token& token : Tokenize(text)) {
    if (token.kind == Token::Kind::kParameter && token.text != "?")
      spellings.emplace(token.text);
  }
  return spellings;
}

// The numbers of the parameters that a function or a virtual table gets as they
// are. Only those can make use of a pointer.
std::set<int> PassedWhole(absl::string_view text) {
  const std::vector<Token> tokens = Tokenize(text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  auto number = numbers.begin();
  std::vector<bool> in_call = {false};
  std::set<int> passed;
  for (size_t i = 1; i < tokens.size(); ++i) {
    const Token& before = tokens[i - 1];
    if (tokens[i].Is("(")) {
      in_call.push_back(before.is_name() &&
                        !before.IsAny({"IN", "VALUES", "AND", "OR", "WHERE",
                                       "ON", "AS", "FROM"}));
    } else if (tokens[i].Is(")") && in_call.size() > 1) {
      in_call.pop_back();
    } else if (tokens[i].kind == Token::Kind::kParameter) {
      if (before.Is("MATCH") || (in_call.back() && before.IsAny({"(", ","})))
        passed.insert(*number);
      ++number;
    }
  }
  return passed;
}

}  // namespace

std::string KeepParameters(absl::string_view original, std::string body) {
  const std::map<int, std::string> wanted = ParametersOf(original);
  if (wanted.empty()) return body;
  if (wanted == ParametersOf(body)) return WithBareParameters(original, body);
  const std::string table =
      absl::StrCat(kParametersTable, " AS (SELECT NULL IN (",
                   absl::StrJoin(wanted, ", ",
                                 [](std::string* out, const auto& parameter) {
                                   out->append(parameter.second);
                                 }),
                   "))");
  return WithCommonTables(std::move(body), table);
}

std::string WithCommonTables(std::string sql, absl::string_view tables) {
  const Token first = TokenAt(sql, 0);
  if (!first.Is("WITH")) return absl::StrCat("WITH ", tables, " ", sql);
  const Token second = TokenAt(sql, first.end());
  return sql.insert((second.Is("RECURSIVE") ? second : first).end(),
                    absl::StrCat(" ", tables, ","));
}

std::string KeepBareParameters(absl::string_view original,
                               const std::string& body) {
  std::string kept = KeepParameters(original, body);
  if (original.find('?') == absl::string_view::npos) return kept;
  const std::set<std::string> written = SpellingsIn(original);
  if (SpellingsIn(kept) == written) return kept;
  std::string text;
  size_t copied = 0;
  for (const Token& token : Tokenize(body)) {
    if (token.kind != Token::Kind::kParameter ||
        written.contains(std::string(token.text)))
      continue;
    // A window's frame takes no subquery.
    if (TokenAt(body, token.end()).IsAny({"PRECEDING", "FOLLOWING"}))
      return kept;
    // The sign takes away the affinity that a column of a subquery has.
    absl::StrAppend(&text, body.substr(copied, token.offset - copied),
                    "+(SELECT * FROM rdb$p", token.text.substr(1), ")");
    copied = token.end();
  }
  // From a derived table, a pointer arrives only as the column of a virtual
  // table.
  const std::set<int> passed = PassedWhole(original);
  std::vector<std::string> tables;
  for (const auto& [number, spelling] : ParametersOf(original)) {
    const std::string value = written.contains(spelling) ? spelling : "?";
    tables.push_back(absl::StrCat(
        "rdb$p", number, " AS NOT MATERIALIZED (SELECT ",
        passed.contains(number)
            ? absl::StrCat("rdb$value FROM firecrest_parameter(", value, ")")
            : value,
        ")"));
  }
  return WithCommonTables(text.append(body, copied),
                          absl::StrJoin(tables, ", "));
}

}  // namespace firecrest::sql
