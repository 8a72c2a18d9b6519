#include "planner/choose/join_input.h"

#include "absl/algorithm/container.h"

namespace firecrest::planner {
namespace {

bool IsForcedToServe(const Query& query, int restriction) {
  const Forcing& forcing = query.request().forcing;
  const auto serves = [&](int index) {
    const Candidate* candidate = query.CandidateFor(0, index);
    return candidate != nullptr &&
           absl::c_linear_search(candidate->restrictions, restriction);
  };
  return absl::c_any_of(forcing.indices, serves);
}

}  // namespace

JoinInput SplitForJoin(const Query& query) {
  JoinInput input;
  input.request.forcing = query.request().forcing;
  input.request.operand_count = query.request().operand_count;
  input.request.columns_used = query.request().columns_used;
  for (const int id : query.root().restrictions) {
    const Restriction& restriction = query.restrictions()[id];
    if (restriction.literal || IsForcedToServe(query, id)) {
      input.literal &= restriction.literal;
      for (const Term& term : restriction.terms) {
        input.request.condition.children.push_back(
            {Condition::Kind::kTerm, term});
      }
    } else if (absl::c_linear_search(query.join_keys(), id)) {
      input.keys.push_back(id);
    } else {
      continue;
    }
    input.served.push_back(id);
  }
  return input;
}

}  // namespace firecrest::planner
