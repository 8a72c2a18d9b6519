#include "planner/pattern.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace firecrest::planner {
namespace {

bool IsWildcard(Predicate op, char c) {
  if (op == Predicate::kGlob) return c == '*' || c == '?' || c == '[';
  return op == Predicate::kLike && (c == '%' || c == '_');
}

}  // namespace

absl::string_view PatternPrefix(Predicate op, absl::string_view pattern) {
  const auto ends = [op](char c) { return c == '\0' || IsWildcard(op, c); };
  return pattern.substr(0,
                        std::ranges::find_if(pattern, ends) - pattern.begin());
}

absl::string_view SearchablePrefix(Predicate op, absl::string_view prefix,
                                   const btree::Schema& schema, int column) {
  const auto serves = [&](const btree::KeyPart& part) {
    return part.column == column &&
           (part.collation == btree::Collation::kNocase) ==
               (op == Predicate::kLike);
  };
  const auto has_part = [&](const btree::Index& index) {
    return std::ranges::any_of(index.parts, serves);
  };
  const size_t ascii =
      std::ranges::find_if_not(prefix, absl::ascii_isascii) - prefix.begin();
  return ascii == prefix.size() || op == Predicate::kStartingWith ||
                 std::ranges::any_of(schema.indices, has_part)
             ? prefix
             : prefix.substr(0, ascii);
}

absl::string_view PatternPiece(Predicate op, absl::string_view pattern) {
  absl::string_view longest;
  size_t start = PatternPrefix(op, pattern).size();
  for (size_t at = start; at < pattern.size() && pattern[at] != '\0'; ++at) {
    const char c = pattern[at];
    if (op == Predicate::kGlob && c == '[') break;  // A set of characters.
    if (IsWildcard(op, c) || !absl::ascii_isascii(c)) {
      start = at + 1;
    } else if (at - start >= longest.size()) {
      longest = pattern.substr(start, at + 1 - start);
    }
  }
  return longest;
}

bool PatternFitsIntegers(Predicate op, absl::string_view pattern) {
  bool may_be_first = true;
  for (const char c : pattern) {
    if (c == '\0' || (op == Predicate::kGlob && c == '[')) break;
    const bool wild = IsWildcard(op, c);
    if (!wild && !absl::ascii_isdigit(c) && !(c == '-' && may_be_first))
      return false;
    may_be_first &= wild && (c == '*' || c == '%');
  }
  return true;
}

}  // namespace firecrest::planner
