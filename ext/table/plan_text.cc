#include "ext/table/plan_text.h"

#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/status.h"

namespace firecrest::ext {
namespace {

constexpr absl::string_view kRefused = "REFUSED: ";

}  // namespace

std::string WritePlanText(absl::string_view method, double rows,
                          HintArguments hint, const planner::Request& request) {
  const char letter = static_cast<char>(hint);
  return absl::StrCat(method, " rows=", std::llround(rows), " [",
                      absl::string_view(&letter, 1), Serialize(request), "]");
}

std::string WriteRefusal(const absl::Status& refusal) {
  return absl::StrCat(kRefused, refusal.message());
}

absl::string_view RequestPart(absl::string_view text) {
  if (absl::StartsWith(text, kRefused)) return text;
  return text.substr(text.rfind('[') + 1);
}

absl::StatusOr<PlanText> ReadPlanText(absl::string_view text,
                                      const btree::Schema& schema) {
  if (absl::ConsumePrefix(&text, kRefused)) {
    return absl::FailedPreconditionError(text);
  }
  text = RequestPart(text);
  PlanText plan{static_cast<HintArguments>(text.front())};
  FC_ASSIGN_OR_RETURN(
      plan.request,
      planner::Deserialize(text.substr(1, text.size() - 2), schema));
  return plan;
}

std::string DescribePath(const planner::AccessPath& path,
                         const btree::Schema& schema) {
  using Kind = planner::AccessPath::Kind;
  std::string text = ToString(AccessOf(path, schema));
  if (path.kind == Kind::kSort) text += " SORT";
  if (path.kind == Kind::kHash) text += " HASH";
  if (path.kind == Kind::kMerge) text += " MERGE";
  return text;
}

}  // namespace firecrest::ext
