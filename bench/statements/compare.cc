#include "bench/statements/compare.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace firecrest::bench {
namespace {

constexpr double kTolerance = 1e-9;  // Relative.

bool FixesOrder(absl::string_view sql) {
  const size_t at = absl::AsciiStrToUpper(sql).rfind("ORDER BY");
  if (at == std::string::npos) return false;
  // A subquery's clause is followed by the parenthesis that closes it.
  const absl::string_view rest = sql.substr(at);
  return std::ranges::count(rest, '(') == std::ranges::count(rest, ')');
}

bool SameCell(absl::string_view a, absl::string_view b) {
  double x = 0;
  double y = 0;
  return a == b || ((absl::StrContains(a, '.') || absl::StrContains(b, '.')) &&
                    absl::SimpleAtod(a, &x) && absl::SimpleAtod(b, &y) &&
                    std::abs(x - y) <= kTolerance * std::abs(x));
}

bool SameRow(absl::string_view a, absl::string_view b) {
  using Cells = std::vector<absl::string_view>;
  const Cells left = absl::StrSplit(a, '|');
  const Cells right = absl::StrSplit(b, '|');
  return std::ranges::equal(left, right, SameCell);
}

}  // namespace

void ExpectSameRows(absl::string_view engine, absl::string_view sql,
                    test::Rows expected, test::Rows actual) {
  if (!FixesOrder(sql)) {
    std::ranges::sort(expected);
    std::ranges::sort(actual);
  }
  const auto [wanted, got] = std::ranges::mismatch(expected, actual, SameRow);
  if (wanted == expected.end() && got == actual.end()) return;
  throw std::runtime_error(
      absl::StrFormat("%s gives %d rows for %d, and row %d is [%s] for [%s]",
                      engine, actual.size(), expected.size(),
                      got - actual.begin() + 1, got == actual.end() ? "" : *got,
                      wanted == expected.end() ? "" : *wanted));
}

}  // namespace firecrest::bench
