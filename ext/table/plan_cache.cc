#include "ext/table/plan_cache.h"

#include "absl/algorithm/container.h"

namespace firecrest::ext {
namespace {

void CollectLists(const planner::Condition& condition,
                  std::vector<int>& lists) {
  if (condition.term.op == planner::Predicate::kIn)
    lists.push_back(condition.term.operand);
  for (const planner::Condition& child : condition.children)
    CollectLists(child, lists);
}

// Programs that generate SQL may never repeat a shape.
constexpr size_t kMaxPlans = 256;

}  // namespace

absl::StatusOr<std::shared_ptr<const DecodedPlan>> PlanCache::Get(
    absl::string_view text,
    const std::shared_ptr<const btree::Schema>& schema) {
  if (schema != schema_ || plans_.size() > kMaxPlans) {
    plans_.clear();
    schema_ = schema;
  }
  const absl::string_view key = RequestPart(text);
  if (const auto found = plans_.find(key); found != plans_.end()) {
    return found->second;
  }
  FC_ASSIGN_OR_RETURN(PlanText read, ReadPlanText(text, *schema_));
  auto plan = std::make_shared<DecodedPlan>();
  plan->hint = read.hint;
  CollectLists(read.request.condition, plan->lists);
  for (const planner::Condition& child : read.request.condition.children) {
    if (child.kind == planner::Condition::Kind::kTerm &&
        absl::c_linear_search(read.doubtful, child.term.operand)) {
      plan->doubtful.push_back(child.term);
    }
  }
  plan->prepared = std::make_shared<planner::PreparedQuery>(
      schema_, std::move(read.request));
  const planner::Query& query = plan->prepared->query;
  plan->updates_by_probes =
      query.request().for_update &&
      plan->hint != HintArguments::kHintAndOperands &&
      !absl::c_all_of(query.restrictions(),
                      [](const planner::Restriction& r) { return r.literal; });
  return plans_[std::string(key)] = std::move(plan);
}

}  // namespace firecrest::ext
