#include "planner/access_path.h"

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

void Collect(const AccessPath& path, const btree::Schema& schema,
             Access& access) {
  if (path.kind == AccessPath::Kind::kNavigation) {
    // The row tree without a name is walked by a natural scan, or by rowid.
    if (path.index != kBareRowid) {
      access.kind = Access::Kind::kOrder;
      access.order_index = schema.indices[path.index].name;
    } else if (path.match.parts() > 0) {
      access.kind = Access::Kind::kIndex;
    }
  } else if (path.kind == AccessPath::Kind::kIndexScan) {
    if (access.kind != Access::Kind::kOrder) access.kind = Access::Kind::kIndex;
    if (path.index != kBareRowid) {
      const std::string& name = schema.indices[path.index].name;
      if (std::count(access.indices.begin(), access.indices.end(), name) == 0) {
        access.indices.push_back(name);
      }
    }
  }
  for (const AccessPath& input : path.inputs) Collect(input, schema, access);
}

std::string IndexList(const std::vector<std::string>& names) {
  const auto append = [](std::string* out, const std::string& name) {
    out->append(PlanName(name));
  };
  return absl::StrCat("INDEX (", absl::StrJoin(names, ", ", append), ")");
}

}  // namespace

Access AccessOf(const AccessPath& path, const btree::Schema& schema) {
  Access access;
  access.kind = Access::Kind::kNatural;
  Collect(path, schema, access);
  return access;
}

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
