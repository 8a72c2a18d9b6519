#include <algorithm>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/functional/function_ref.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

void Push(const Statement& statement, Operator& op, Expressions conditions);

// Moves the conditions for which `test` holds to the result.
Expressions Take(Expressions& conditions,
                 absl::FunctionRef<bool(const Expression&)> test) {
  const auto rest = std::stable_partition(
      conditions.begin(), conditions.end(),
      [&](const Expression& condition) { return !test(condition); });
  Expressions taken(std::make_move_iterator(rest),
                    std::make_move_iterator(conditions.end()));
  conditions.erase(rest, conditions.end());
  return taken;
}

Expressions TakeWithin(Expressions& conditions, const ColumnSet& columns) {
  return Take(conditions, [&](const Expression& condition) {
    return ReadsOnly(condition, columns);
  });
}

// What `condition` demands of these columns alone. For (a AND x) OR (b AND y)
// that is a OR b.
std::optional<Expression> Implied(const Expression& condition,
                                  const ColumnSet& columns) {
  if (ReadsOnly(condition, columns))
    return condition.MayFail() ? std::nullopt : std::optional(condition);
  const bool any = condition.kind == Expression::Kind::kOr;
  if (!any && condition.kind != Expression::Kind::kAnd) return std::nullopt;
  Expression implied = {condition.kind};
  for (const Expression& operand : condition.operands) {
    std::optional<Expression> part = Implied(operand, columns);
    if (!part && any) return std::nullopt;
    if (part) implied.operands.push_back(*std::move(part));
  }
  if (implied.operands.size() == 1) return std::move(implied.operands[0]);
  return implied.operands.empty() ? std::nullopt
                                  : std::optional(std::move(implied));
}

// Moves to `down` the conditions that `input` can test, and adds what the
// others imply for it.
void Offer(const Operator& input, Expressions& conditions, Expressions& down) {
  const ColumnSet columns = OutputsOf(input);
  absl::c_move(TakeWithin(conditions, columns), std::back_inserter(down));
  for (const Expression& condition : conditions) {
    std::optional<Expression> implied = Implied(condition, columns);
    if (implied && !ColumnsOf(*implied).empty())
      AppendFactors(*std::move(implied), down);
  }
}

// These three leave in `above` what has to stay there.
void PushIntoJoin(const Statement& statement, Operator& op, Join& join,
                  Expressions& above) {
  Expressions left;
  Expressions right;
  if (join.kind == JoinKind::kInner)
    absl::c_move(std::exchange(above, {}), std::back_inserter(join.conditions));
  Offer(op.inputs[0], above, left);
  if (join.kind == JoinKind::kInner || join.kind == JoinKind::kSemi)
    Offer(op.inputs[0], join.conditions, left);
  Offer(op.inputs[1], join.conditions, right);
  Push(statement, op.inputs[0], std::move(left));
  Push(statement, op.inputs[1], std::move(right));
}

void PushIntoProject(const Statement& statement, Operator& op,
                     const Project& project, Expressions& above) {
  const auto is_cheap = [&project](ColumnId id) {
    return !project.values[absl::c_find(project.ids, id) - project.ids.begin()]
                .IsExpensive();
  };
  Expressions down = Take(above, [&](const Expression& condition) {
    return absl::c_all_of(ColumnsOf(condition), is_cheap);
  });
  for (Expression& condition : down)
    condition = Substituted(std::move(condition), project.ids, project.values);
  Push(statement, op.inputs[0], std::move(down));
}

bool ReadsSubquery(const Statement& statement, const Expression& expression) {
  return expression.Has([&statement](const Expression& part) {
    if (part.kind != Expression::Kind::kOperand) return false;
    const OperandSource& source = statement.operands[part.number];
    return source.is_query() ||
           absl::c_any_of(source.parts, [&statement](const Expression& inner) {
             return ReadsSubquery(statement, inner);
           });
  });
}

// SQLite tests a condition with a subquery only after it has summed the group,
// and so reports an overflow in a group that the condition rejects.
void PushIntoAggregate(const Statement& statement, Operator& op,
                       const Aggregate& aggregate, Expressions& above) {
  const auto is_key = [&aggregate](ColumnId id) { return aggregate.IsKey(id); };
  const bool sums =
      std::ranges::count(aggregate.calls, AggregateCall::Function::kSum,
                         &AggregateCall::function) > 0;
  Push(statement, op.inputs[0], Take(above, [&](const Expression& condition) {
         return !aggregate.keys.empty() &&
                absl::c_all_of(ColumnsOf(condition), is_key) &&
                !(sums && ReadsSubquery(statement, condition));
       }));
}

// A condition on the keys of the partitions takes away only whole ones.
void PushIntoWindow(const Statement& statement, Operator& op,
                    const Window& window, Expressions& above) {
  const auto is_key = [&window](ColumnId id) {
    return IsAmongKeys(id, window.partition());
  };
  Push(statement, op.inputs[0], Take(above, [&](const Expression& condition) {
         return absl::c_all_of(ColumnsOf(condition), is_key);
       }));
}

void PushIntoArms(const Statement& statement, Operator& op, const UnionAll& all,
                  const Expressions& conditions) {
  for (size_t i = 0; i < op.inputs.size(); ++i) {
    Expressions columns;
    for (const ColumnId id : all.arms[i])
      columns.push_back(Expression::OfColumn(id));
    Expressions down;
    for (const Expression& condition : conditions)
      down.push_back(Substituted(condition, all.ids, columns));
    Push(statement, op.inputs[i], std::move(down));
  }
}

// Makes `op` give only the rows that satisfy `conditions`.
void Push(const Statement& statement, Operator& op, Expressions conditions) {
  if (auto* filter = op.As<Filter>()) {
    conditions.insert(conditions.begin(), filter->conditions.begin(),
                      filter->conditions.end());
    op = Operator(std::move(op.inputs[0]));
    return Push(statement, op, std::move(conditions));
  }
  if (auto* join = op.As<Join>()) {
    PushIntoJoin(statement, op, *join, conditions);
  } else if (const auto* project = op.As<Project>()) {
    PushIntoProject(statement, op, *project, conditions);
  } else if (const auto* aggregate = op.As<Aggregate>()) {
    PushIntoAggregate(statement, op, *aggregate, conditions);
  } else if (const auto* window = op.As<Window>()) {
    PushIntoWindow(statement, op, *window, conditions);
  } else if (const auto* all = op.As<UnionAll>()) {
    PushIntoArms(statement, op, *all, std::exchange(conditions, {}));
  } else if (!op.inputs.empty()) {
    Push(statement, op.inputs[0],
         op.As<Sort>() != nullptr ? std::exchange(conditions, {})
                                  : Expressions());
  }
  SortByCost(conditions);
  op = Filtered(std::move(op), std::move(conditions));
}

}  // namespace

void PushFilters(Statement& statement) {
  for (Query* query : statement.Queries()) Push(statement, query->root, {});
}

}  // namespace firecrest::planner::logical
