#include "sql/text/shape.h"

#include <utility>
#include <vector>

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

// Follows the tokens of a statement, to tell its data from its other literals.
class LiteralRoles {
 public:
  bool IsData(const Token& token, const Token& next) const {
    if (token.kind == Token::Kind::kString)
      return !previous_.Is("AS") && !previous_.Is(".") && !next.Is(".");
    if (token.kind != Token::Kind::kNumber)
      return token.kind == Token::Kind::kBlob ||
             token.kind == Token::Kind::kIllegal;
    const bool is_whole_term =
        next.kind == Token::Kind::kSymbol
            ? next.IsAny({",", ")", ";"})
            : !next.IsAny({"AND", "BETWEEN", "IN", "IS", "LIKE", "NOT", "OR"});
    return !previous_.Is("LIMIT") &&
           !(takes_numbers_.back() && previous_.IsAny({"BY", ",", "("}) &&
             is_whole_term);
  }

  void Pass(const Token& token) {
    if (token.Is("(")) {
      takes_numbers_.push_back(
          before_previous_.Is("AS") && previous_.kind == Token::Kind::kWord &&
          !previous_.IsAny({"MATERIALIZED", "SELECT", "VALUES"}));
    } else if (token.Is(")") && takes_numbers_.size() > 1) {
      takes_numbers_.pop_back();
    } else if (token.IsAny({"BY", "SELECT", "LIMIT", "HAVING", "RETURNING"})) {
      takes_numbers_.back() = token.Is("BY");
    }
    before_previous_ = std::exchange(previous_, token);
  }

  const Token& previous() const { return previous_; }

 private:
  Token previous_;
  Token before_previous_;
  // For each open bracket: whether it is in a GROUP BY, an ORDER BY or a type.
  std::vector<bool> takes_numbers_ = {false};
};

}  // namespace

std::string WithoutValues(absl::string_view text) {
  constexpr absl::string_view kLongList = " IN (?, ?, ?,";
  const bool is_pragma = TokenAt(text, 0).Is("PRAGMA");
  std::string masked;
  LiteralRoles roles;
  size_t end = 0;  // Of the last token that was looked at.
  for (Token token = TokenAt(text, 0);
       token.kind != Token::Kind::kEnd && !token.Is(";");
       token = TokenAt(text, token.end())) {
    if (is_pragma && token.IsAny({"=", "("})) return masked + " = ?";
    const Token next = TokenAt(text, token.end());
    if (token.IsAny({"-", "+"}) && ExpectsValue(roles.previous()) &&
        next.kind == Token::Kind::kNumber)
      continue;
    const bool is_value = roles.IsData(token, next) || token.text == "?";
    if (is_value && next.IsAny({",", ")"}) &&
        absl::EndsWithIgnoreCase(masked, kLongList)) {
      masked.pop_back();
    } else {
      const bool is_apart =
          roles.previous().Is(",") ||
          (token.offset > end && !roles.previous().Is("(")) ||
          (is_value && roles.previous().kind == Token::Kind::kWord) ||
          (masked.ends_with('?') && token.kind != Token::Kind::kSymbol);
      if (is_apart && !masked.empty()) masked += ' ';
      masked += is_value ? "?" : std::string(token.text);
    }
    roles.Pass(token);
    end = token.end();
  }
  return masked;
}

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
