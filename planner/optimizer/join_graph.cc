#include "planner/optimizer/join_graph.h"

#include <bit>

namespace firecrest::planner {
namespace {

const logical::Operator& BelowFilter(const logical::Operator& op) {
  return op.As<logical::Filter>() != nullptr ? op.inputs[0] : op;
}

}  // namespace

JoinGraph::JoinGraph(const logical::Operator& top)
    : is_forced(BelowFilter(top).As<logical::Join>()->forced.has_value()) {
  Add(top, /*is_top=*/true);
  if (inputs.size() > kMostInputs) return;
  for (Condition& condition : conditions) {
    const Expression& expression = *condition.expression;
    condition.inputs = InputsOf(expression);
    if (expression.is_comparison())
      condition.sides = {InputsOf(expression.operands[0]),
                         InputsOf(expression.operands[1])};
    if (condition.owner >= 0)
      inputs[condition.owner].after |=
          condition.inputs & ~Only(condition.owner);
  }
}

void JoinGraph::Add(const logical::Operator& op, bool is_top) {
  const logical::Operator& below = BelowFilter(op);
  const auto* join = below.As<logical::Join>();
  if (join == nullptr || (!is_top && join->forced.has_value() != is_forced)) {
    inputs.push_back({.op = &op, .columns = logical::OutputsOf(op)});
    return;
  }
  Add(below.inputs[0], /*is_top=*/false);
  const bool inner = join->kind == logical::JoinKind::kInner;
  if (inner && !is_forced) {
    Add(below.inputs[1], /*is_top=*/false);
  } else {
    inputs.push_back({&below.inputs[1], join->kind, join->forced,
                      logical::OutputsOf(below.inputs[1]), join->mark,
                      join->is_subquery, join->is_list});
    if (join->mark >= 0) AddColumn(join->mark, inputs.back().columns);
  }
  for (const Expression& condition : join->conditions)
    conditions.push_back(
        {&condition, inner ? -1 : static_cast<int>(inputs.size()) - 1});
  if (&below == &op) return;
  for (const Expression& condition : op.As<logical::Filter>()->conditions)
    conditions.push_back({&condition});
}

InputSet JoinGraph::InputsOf(const Expression& expression) const {
  InputSet set = 0;
  for (const ColumnId id : planner::ColumnsOf(expression)) {
    for (int i = 0; i < std::ssize(inputs); ++i)
      set |= Contains(inputs[i].columns, id) ? Only(i) : 0;
  }
  return set;
}

ColumnSet JoinGraph::ColumnsOf(InputSet set) const {
  ColumnSet columns;
  for (int i = 0; i < std::ssize(inputs); ++i) {
    if ((set & Only(i)) != 0) columns = Union(columns, inputs[i].columns);
  }
  return columns;
}

JoinGraph::Meeting JoinGraph::Meet(int input, InputSet placed) const {
  Meeting meeting;
  const bool inner = inputs[input].kind == logical::JoinKind::kInner;
  for (const Condition& condition : conditions) {
    // One that reads only the first input comes with the second.
    const bool is_due =
        (condition.inputs & ~(placed | Only(input))) == 0 &&
        ((condition.inputs & Only(input)) != 0 || std::has_single_bit(placed));
    if (condition.owner >= 0 ? condition.owner != input : !is_due) continue;
    const Expression& expression = *condition.expression;
    (inner || condition.owner >= 0 ? meeting.all : meeting.after)
        .push_back(expression);
    if (!inner && condition.owner < 0) continue;

    const size_t own = condition.sides[0] == Only(input) ? 0 : 1;
    const InputSet others = condition.sides[1 - own];
    if (expression.kind == Expression::Kind::kEqual &&
        condition.sides[own] == Only(input) && others != 0 &&
        (others & Only(input)) == 0) {
      meeting.links.push_back({&expression.operands[own],
                               &expression.operands[1 - own], others,
                               expression.collation});
    } else {
      meeting.residual.push_back(expression);
    }
  }
  SortByCost(meeting.residual);
  SortByCost(meeting.after);
  return meeting;
}

}  // namespace firecrest::planner
