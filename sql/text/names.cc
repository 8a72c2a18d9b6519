#include "sql/text/names.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "planner/access.h"

namespace firecrest::sql {
namespace {

constexpr size_t kMaxNearNames = 3;
constexpr size_t kMaxListedNames = 8;
// Bounds the quadratic comparison of absurdly long names.
constexpr size_t kComparedLength = 128;

// Levenshtein's distance, ignoring ASCII case.
size_t EditDistance(absl::string_view a, absl::string_view b) {
  a = a.substr(0, kComparedLength);
  b = b.substr(0, kComparedLength);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char from : a) {
    size_t diagonal = row[0]++;
    for (size_t i = 0; i < b.size(); ++i) {
      const bool same = absl::ascii_tolower(from) == absl::ascii_tolower(b[i]);
      const size_t best =
          std::min({diagonal + (same ? 0 : 1), row[i] + 1, row[i + 1] + 1});
      diagonal = std::exchange(row[i + 1], best);
    }
  }
  return row.back();
}

}  // namespace

std::string QuoteName(absl::string_view name) {
  return absl::StrCat("\"", absl::StrReplaceAll(name, {{"\"", "\"\""}}), "\"");
}

std::string QuoteString(absl::string_view text) {
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "''"}}), "'");
}

std::string Suggest(absl::string_view name,
                    absl::Span<const std::string> valid) {
  std::vector<std::string> written(valid.size());
  std::transform(valid.begin(), valid.end(), written.begin(),
                 planner::PlanName);
  return SuggestVerbatim(name, written);
}

std::string SuggestVerbatim(absl::string_view name,
                            absl::Span<const std::string> valid) {
  if (valid.empty()) return "";
  std::vector<std::pair<size_t, absl::string_view>> ranked;
  for (const std::string& candidate : valid) {
    ranked.emplace_back(EditDistance(name, candidate), candidate);
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.erase(std::unique(ranked.begin(), ranked.end()), ranked.end());

  const size_t nearest = ranked.front().first;
  const bool near = nearest <= (name.size() + 2) / 3;
  std::vector<absl::string_view> shown;
  for (const auto& [distance, candidate] : ranked) {
    if (shown.size() == (near ? kMaxNearNames : kMaxListedNames)) break;
    if (!near || distance == nearest) shown.push_back(candidate);
  }
  if (near) {
    return absl::StrCat("; did you mean ", absl::StrJoin(shown, " or "), "?");
  }
  return absl::StrCat("; choose from ", absl::StrJoin(shown, ", "),
                      shown.size() < ranked.size() ? ", ..." : "");
}

}  // namespace firecrest::sql
