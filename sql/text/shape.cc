#include "sql/text/shape.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

bool IsValue(const Token& token) {
  using Kind = Token::Kind;
  return token.kind == Kind::kNumber || token.kind == Kind::kString ||
         token.kind == Kind::kBlob || token.kind == Kind::kParameter ||
         token.IsAny({"TRUE", "FALSE"});
}

// Whether a sign after `token` belongs to a number.
bool ExpectsValue(const Token& token) {
  if (token.kind == Token::Kind::kSymbol) return !token.Is(")");
  return token.IsAny({"AND", "OR", "NOT", "IS", "BETWEEN", "WHERE", "ON",
                      "HAVING", "SELECT", "WHEN", "THEN", "ELSE", "LIMIT",
                      "OFFSET"});
}

}  // namespace

std::string ShapeOfText(absl::string_view text) {
  std::string shape;
  shape.reserve(text.size() + text.size() / 2);
  Token token = TokenAt(text, 0);
  while (token.IsAny({"EXPLAIN", "QUERY", "PLAN"}))
    token = TokenAt(text, token.end());
  for (Token previous; token.kind != Token::Kind::kEnd && !token.Is(";");
       previous = std::exchange(token, TokenAt(text, token.end()))) {
    if (token.IsAny({"-", "+"}) && ExpectsValue(previous) &&
        TokenAt(text, token.end()).kind == Token::Kind::kNumber)
      continue;
    const bool is_value = IsValue(token);
    if ((is_value || token.Is("NULL")) && absl::EndsWith(shape, " in ( ? ,")) {
      shape.resize(shape.size() - 2);
      continue;
    }
    const bool quoted = token.kind == Token::Kind::kQuotedName;
    shape += ' ';
    for (const char c : is_value ? "?"
                        : quoted ? token.text.substr(1, token.text.size() - 2)
                                 : token.text)
      shape += absl::ascii_tolower(c);
  }
  return shape.erase(0, 1);
}

}  // namespace firecrest::sql
