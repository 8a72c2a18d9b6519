#include "sql/text/comparisons.h"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/match.h"

namespace firecrest::sql {
namespace {

constexpr absl::string_view kExactMark = " /* Compares exactly. */";

// What stands in a pair of parentheses.
struct Group {
  size_t open = 0;
  bool is_operand = false;  // And not the arguments of a call, or a list.
  bool is_subquery = false;
  bool has_fields = false;  // A comma of its own, in a list of values.
  bool past_values = false;
  bool has_names = false;    // Anything but constants and parameters.
  bool has_collate = false;  // In its values.
  bool has_foreign_collate = false;
  bool in_between = false;         // After a BETWEEN, and before its AND.
  bool follows_row_value = false;  // As in (a, b) IN (this).
};

// Whether an expression may start after `token`.
bool PrecedesOperand(const Token& token) {
  if (token.kind == Token::Kind::kSymbol) return !token.Is(")");
  return token.IsAny({"WHERE", "ON", "AND", "OR", "NOT", "HAVING", "BETWEEN",
                      "SELECT", "DISTINCT", "ALL", "WHEN", "THEN", "ELSE",
                      "CASE", "BY"});
}

bool IsNameOrKeyword(const Token& token) {
  return token.is_name() && token.kind != Token::Kind::kString &&
         !token.IsAny({"VALUES", "NULL"});
}

bool BordersOnRange(const Token& token) {
  return token.IsAny({"<", "<=", ">", ">=", "BETWEEN"});
}

class Finder {
 public:
  Finder(absl::Span<const Token> tokens,
         absl::FunctionRef<bool(absl::string_view)> is_foreign)
      : tokens_(tokens), is_foreign_(is_foreign), open_(1) {}

  Misreported Find() && {
    for (size_t i = 1; i + 1 < tokens_.size(); ++i) {
      open_.back().has_names |= IsNameOrKeyword(tokens_[i]);
      if (tokens_[i].Is("(")) {
        Open(i);
      } else if (tokens_[i].Is(")") && open_.size() > 1) {
        Close(i);
      } else if (tokens_[i].Is(",")) {
        open_.back().has_fields |= !open_.back().past_values;
      } else if (EndsResultColumns(i)) {
        open_.back().past_values = true;
      } else if (tokens_[i].IsAny({"SELECT", "VALUES"})) {
        open_.back().past_values = false;
      } else if (tokens_[i].IsAny({"BETWEEN", "AND"})) {
        if (std::exchange(open_.back().in_between, tokens_[i].Is("BETWEEN")))
          upper_bounds_.insert(i + 1);
      } else if (tokens_[i].Is("COLLATE")) {
        open_.back().has_collate |= !open_.back().past_values;
        open_.back().has_foreign_collate |=
            is_foreign_(tokens_[i + 1].Unquoted());
      }
    }
    return found_;
  }

 private:
  bool EndsResultColumns(size_t at) const {
    return tokens_[at].Is("FROM") && !tokens_[at - 1].Is("DISTINCT");
  }

  void Open(size_t at) {
    open_.push_back(
        {.open = at,
         .is_operand = PrecedesOperand(tokens_[at - 1]),
         .is_subquery = tokens_[at + 1].IsAny({"SELECT", "VALUES", "WITH"}),
         .follows_row_value = at == after_row_value_in_});
  }

  void Close(size_t at) {
    const Group group = open_.back();
    open_.pop_back();
    Group& outer = open_.back();
    outer.has_names |= group.has_names;
    outer.has_collate |= group.has_collate && !outer.past_values;
    outer.has_foreign_collate |= group.has_foreign_collate;
    // Parentheses around a row value change nothing.
    if (outer.open + 1 == group.open && tokens_[at + 1].Is(")")) {
      outer.has_fields |= group.has_fields;
      outer.is_subquery |= group.is_subquery;
    }
    const bool hidden = outer.open > 0 && tokens_[outer.open - 1].Is("+");
    if (!hidden) Judge(group, tokens_[group.open - 1], at + 1);
  }

  void Judge(const Group& group, const Token& before, size_t after) {
    if (group.follows_row_value && group.has_names) found_ |= kRowValueIn;
    if (group.follows_row_value && group.has_collate) {
      found_ |= kCollatedRowValueIn;
    }
    if (before.Is("IN") && group.is_subquery && group.has_foreign_collate) {
      found_ |= kForeignCollationIn;
    }
    if (!group.is_operand || !group.has_fields) return;
    if (tokens_[after].Is("IN") && !group.is_subquery) {
      if (!tokens_[after + 1].Is("(")) found_ |= kRowValueIn;
      after_row_value_in_ = after + 1;
    }
    const bool on_left = BordersOnRange(tokens_[after]);
    if ((on_left && group.is_subquery) ||
        (group.has_collate && (on_left || BordersOnRange(before) ||
                               upper_bounds_.contains(group.open)))) {
      found_ |= kCollatedRowValueRange;
    }
  }

  absl::Span<const Token> tokens_;
  absl::FunctionRef<bool(absl::string_view)> is_foreign_;
  std::vector<Group> open_;        // The first is the text as a whole.
  std::set<size_t> upper_bounds_;  // Of BETWEENs: where they start.
  size_t after_row_value_in_ = 0;
  Misreported found_ = 0;
};

// Only a column, a CAST and a subquery can have an affinity, also inside
// parentheses, a COLLATE or a call that only hints at a likelihood.
class UntypedOperands {
 public:
  explicit UntypedOperands(absl::Span<const Token> tokens)
      : tokens_(tokens), partners_(tokens.size()) {
    std::vector<size_t> open;
    for (size_t i = 0; i < tokens.size(); ++i) {
      if (tokens[i].Is("(")) open.push_back(i);
      if (!tokens[i].Is(")") || open.empty()) continue;
      partners_[partners_[i] = open.back()] = i;
      open.pop_back();
    }
  }

  // Whether the operand that starts there is sure to have none.
  bool StartsAt(size_t at) const {
    while (tokens_[at].Is("(")) {
      if (!tokens_[++at].Is("SELECT")) continue;
      if (IsCompound(at - 1)) return false;
      ++at;
    }
    if (tokens_[at].IsAny({"-", "+", "~"})) return true;
    if (tokens_[at].kind == Token::Kind::kEnd) return false;
    if (IsConstant(tokens_[at])) return !tokens_[at + 1].Is(".");
    if (tokens_[at + 1].Is("(")) return IsUntypedCall(tokens_[at]);
    while (tokens_[at + 1].Is(".") && tokens_[at + 2].is_name()) at += 2;
    return !tokens_[at].IsAny({"DISTINCT", "ALL", "WITH", "VALUES"}) &&
           IsArithmetic(tokens_[at + 1]);
  }

  // Likewise for the one that ends there.
  bool EndsAt(size_t at) const {
    if (at > 0 && IsConstant(tokens_[at]))
      return !tokens_[at - 1].IsAny({".", "COLLATE"});
    if (!tokens_[at].Is(")") || partners_[at] == 0) return false;
    return IsUntypedCall(tokens_[partners_[at] - 1]);
  }

  // The place after the AND of a BETWEEN; 0 if that is not simple to tell.
  size_t UpperBoundOf(size_t between) const {
    for (size_t at = between + 1; at + 1 < tokens_.size(); ++at) {
      if (tokens_[at].Is("AND")) return at + 1;
      if (tokens_[at].IsAny({"BETWEEN", "CASE"})) break;
      if (tokens_[at].Is("(")) at = std::max(at, partners_[at]);
    }
    return 0;
  }

 private:
  static bool IsConstant(const Token& token) {
    using enum Token::Kind;
    return token.kind == kString || token.kind == kNumber ||
           token.kind == kBlob || token.kind == kParameter;
  }

  static bool IsArithmetic(const Token& token) {
    return token.IsAny({"||", "+", "-", "*", "/", "%", "->", "->>"});
  }

  // For the token before a parenthesis.
  static bool IsUntypedCall(const Token& token) {
    return token.kind == Token::Kind::kWord && !PrecedesOperand(token) &&
           !token.IsAny({"CAST", "LIKELY", "UNLIKELY", "LIKELIHOOD", "IS",
                         "FROM", "LIKE", "GLOB", "REGEXP", "MATCH", "ESCAPE",
                         "VALUES", "RETURNING", "LIMIT", "OFFSET"});
  }

  bool IsCompound(size_t open) const {
    for (size_t at = open; at < partners_[open]; ++at) {
      if (tokens_[at].IsAny({"UNION", "INTERSECT", "EXCEPT"})) return true;
    }
    return false;
  }

  absl::Span<const Token> tokens_;
  std::vector<size_t> partners_;  // Of each parenthesis.
};

}  // namespace

bool MayHaveTypedBound(absl::Span<const Token> tokens) {
  const UntypedOperands untyped(tokens);
  for (size_t at = 1; at + 1 < tokens.size(); ++at) {
    if (!BordersOnRange(tokens[at]) || untyped.EndsAt(at - 1)) continue;
    if (!untyped.StartsAt(at + 1)) return true;
    if (!tokens[at].Is("BETWEEN")) continue;
    const size_t upper = untyped.UpperBoundOf(at);
    if (upper == 0 || !untyped.StartsAt(upper)) return true;
  }
  return false;
}

std::string MarkedExact(std::string text) {
  const size_t at = TokenAt(text, 0).end();
  text.insert(at, kExactMark.data(), kExactMark.size());
  return text;
}

bool IsMarkedExact(absl::string_view text) {
  return absl::StartsWith(text.substr(TokenAt(text, 0).end()), kExactMark);
}

Misreported FindMisreported(
    absl::Span<const Token> tokens,
    absl::FunctionRef<bool(absl::string_view)> is_foreign) {
  return Finder(tokens, is_foreign).Find();
}

}  // namespace firecrest::sql
