#include "planner/access.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace firecrest::planner {
namespace {

constexpr std::array<absl::string_view, 8> kPlanWords = {
    "HASH", "INDEX", "JOIN", "MERGE", "NATURAL", "ORDER", "PLAN", "SORT"};

bool IsPlainIdentifier(absl::string_view name) {
  if (name.empty() || absl::ascii_isdigit(name[0]) || name[0] == '$') {
    return false;
  }
  return std::all_of(name.begin(), name.end(), [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '$';
  });
}

std::string IndexList(const std::vector<std::string>& names) {
  const auto append = [](std::string* out, const std::string& name) {
    out->append(PlanName(name));
  };
  return absl::StrCat("INDEX (", absl::StrJoin(names, ", ", append), ")");
}

}  // namespace

std::string PlanName(absl::string_view name) {
  std::string upper = absl::AsciiStrToUpper(name);
  if (IsPlainIdentifier(name) &&
      std::count(kPlanWords.begin(), kPlanWords.end(), upper) == 0) {
    return upper;
  }
  return absl::StrCat("\"", absl::StrReplaceAll(name, {{"\"", "\"\""}}), "\"");
}

std::string ToString(const Access& access) {
  switch (access.kind) {
    case Access::Kind::kAuto:
      return "AUTO";
    case Access::Kind::kNatural:
      return "NATURAL";
    case Access::Kind::kIndex:
      return IndexList(access.indices);
    case Access::Kind::kOrder:
      break;
  }
  std::string text = absl::StrCat("ORDER ", PlanName(access.order_index));
  if (!access.indices.empty()) {
    absl::StrAppend(&text, " ", IndexList(access.indices));
  }
  return text;
}

}  // namespace firecrest::planner
