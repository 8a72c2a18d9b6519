#include "ext/table/plan_text.h"

#include <charconv>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "btree/status.h"

namespace firecrest::ext {
namespace {

constexpr absl::string_view kRefused = "REFUSED: ";
constexpr char kUnsettled = '?';
constexpr char kNothingMisreported = 'A';

}  // namespace

std::string WritePlanText(absl::string_view method, double rows,
                          const PlanText& plan) {
  std::string text = absl::StrCat(method, " rows=", std::llround(rows), " [");
  text += static_cast<char>(plan.hint);
  text += Serialize(plan.request);
  for (const int operand : plan.doubtful) absl::StrAppend(&text, ".", operand);
  text += plan.doubtful.empty() ? kNothingMisreported : kUnsettled;
  return text += ']';
}

std::string WriteRefusal(const absl::Status& refusal) {
  return absl::StrCat(kRefused, refusal.message());
}

absl::string_view RequestPart(absl::string_view text) {
  if (absl::StartsWith(text, kRefused)) return text;
  text.remove_suffix(2);
  return text.substr(text.rfind('[') + 1);
}

absl::StatusOr<PlanText> ReadPlanText(absl::string_view text,
                                      const btree::Schema& schema) {
  if (absl::ConsumePrefix(&text, kRefused)) {
    return absl::FailedPreconditionError(text);
  }
  text = RequestPart(text);
  PlanText plan{static_cast<HintArguments>(text.front())};
  const std::vector<absl::string_view> parts =
      absl::StrSplit(text.substr(1), '.');
  FC_ASSIGN_OR_RETURN(plan.request, planner::Deserialize(parts[0], schema));
  for (const absl::string_view part : absl::MakeSpan(parts).subspan(1)) {
    std::from_chars(part.begin(), part.end(), plan.doubtful.emplace_back());
  }
  return plan;
}

std::optional<sql::Misreported> StatementMemo::Get() const {
  if (*letter_ == kUnsettled) return std::nullopt;
  return *letter_ - kNothingMisreported;
}

void StatementMemo::Set(sql::Misreported found) {
  *letter_ = static_cast<char>(kNothingMisreported + found);
}

std::string DescribePlan(const planner::AccessPath& plan,
                         const btree::Schema& schema) {
  const auto [access, sorts, join] = plan.Summarize(schema);
  std::string text = ToString(access);
  if (sorts) text += " SORT";
  if (join == planner::JoinMethod::kHash) text += " HASH";
  if (join == planner::JoinMethod::kMerge) text += " MERGE";
  return text;
}

}  // namespace firecrest::ext
