#include "sql/bind/full_join.h"

#include <utility>

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;

size_t CountOperators(const logical::Operator& op) {
  size_t count = 1;
  for (const logical::Operator& input : op.inputs)
    count += CountOperators(input);
  return count;
}

}  // namespace

logical::Operator FullJoin(logical::Operator left, logical::Operator right,
                           planner::Expressions conditions, Binding& binding) {
  // Each further one doubles the tree.
  constexpr size_t kMostCopied = 60;
  binding.Require(CountOperators(left) + CountOperators(right) <= kMostCopied,
                  "it has too much below a FULL JOIN");
  if (!binding.ok()) return {};
  const planner::ColumnSet of_right = logical::OutputsOf(right);
  const planner::ColumnSet all =
      planner::Union(logical::OutputsOf(left), of_right);
  logical::Project padded;
  for (const planner::ColumnId id : all) {
    padded.ids.push_back(binding.tree().AddColumn());
    padded.values.push_back(
        planner::Contains(of_right, id)
            ? planner::Expression::OfColumn(id)
            : planner::Expression::OfOperand(binding.tree().AddLiteral({})));
  }
  logical::Operator both = logical::Over(
      logical::Joined(left, right, {logical::JoinKind::kLeft, conditions}),
      logical::UnionAll{all, {all, padded.ids}});
  both.inputs.push_back(logical::Over(
      logical::Joined(std::move(right), std::move(left),
                      {logical::JoinKind::kAnti, std::move(conditions)}),
      std::move(padded)));
  return both;
}

}  // namespace firecrest::sql
