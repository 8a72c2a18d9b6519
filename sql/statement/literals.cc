#include "sql/statement/literals.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

std::string LiteralOf(btree::Value value) {
  switch (value.type()) {
    case btree::Type::kInteger:
      return absl::StrCat(value.integer());
    case btree::Type::kReal:
      if (std::isinf(value.real()))
        return value.real() < 0 ? "-9e999" : "9e999";
      return absl::StrFormat("%.17e", value.real());
    case btree::Type::kText:
      // A literal cannot hold a zero byte.
      if (!absl::StrContains(value.bytes(), '\0'))
        return QuoteString(value.bytes());
      return absl::StrCat("('' || x'", absl::BytesToHexString(value.bytes()),
                          "')");
    case btree::Type::kBlob:
      return absl::StrCat("x'", absl::BytesToHexString(value.bytes()), "'");
    default:
      return "NULL";
  }
}

}  // namespace

std::string WithLiterals(absl::string_view text,
                         absl::Span<const btree::Value> values,
                         absl::string_view part) {
  if (part.empty()) part = text;
  const std::vector<Token> tokens = Tokenize(text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  auto number = numbers.begin();
  size_t copied = part.data() - text.data();
  const size_t end = copied + part.size();
  std::string result;
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    const size_t own = *number++;
    if (token.offset < copied || token.offset >= end) continue;
    // The spaces keep a sign from making a comment with the one before it.
    absl::StrAppend(&result, text.substr(copied, token.offset - copied), " ",
                    own - 1 < values.size() ? LiteralOf(values[own - 1])
                                            : absl::StrCat("?", own),
                    " ");
    copied = token.end();
  }
  return absl::StrCat(result, text.substr(copied, end - copied));
}

int CountParameters(const std::vector<Token>& tokens) {
  const std::vector<int> numbers = ParameterNumbers(tokens);
  return numbers.empty() ? 0 : std::ranges::max(numbers);
}

int CountParameters(absl::string_view text) {
  return CountParameters(Tokenize(text));
}

}  // namespace firecrest::sql
