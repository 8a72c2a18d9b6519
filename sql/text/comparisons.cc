#include "sql/text/comparisons.h"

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

}  // namespace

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
