#include "ext/statements/host_limits.h"

#include <array>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace firecrest::ext {

bool IsParserOverflow(const absl::Status& error) {
  return error.message() == "parser stack overflow" ||
         error.message() == "Recursion limit";
}

std::string LimitAdvice(const absl::Status& error) {
  static constexpr std::array<std::pair<absl::string_view, absl::string_view>,
                              9>
      kLimits = {
          {{"too many columns", "COLUMN"},
           {"too many terms in compound", "COMPOUND_SELECT"},
           {"too many terms in", "COLUMN"},

           {"too many arguments on function", "FUNCTION_ARG"},
           {"Expression tree is too large", "EXPR_DEPTH"},
           {"variable number must be", "VARIABLE_NUMBER"},
           {"too many SQL variables", "VARIABLE_NUMBER"},
           {"statement too long", "SQL_LENGTH"},
           {"string or blob too big", "SQL_LENGTH or SQLITE_LIMIT_LENGTH"}}};
  if (IsParserOverflow(error)) {
    return "; that is the limit on the depth of SQLite's parser, so nest less";
  }
  for (const auto& [start, limit] : kLimits) {
    if (absl::StartsWith(error.message(), start)) {
      return absl::StrCat("; raise SQLITE_LIMIT_", limit,
                          ", or simplify the statement");
    }
  }
  return "";
}

}  // namespace firecrest::ext
