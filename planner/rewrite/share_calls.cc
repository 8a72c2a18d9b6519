#include <algorithm>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

// The largest expensive calls that are computed for every row, which those in
// the later operands of a CASE, an AND or an OR are not.
void AddSureCalls(const Expression& expression, Expressions& calls) {
  if (expression.IsExpensiveCall()) {
    if (!absl::c_linear_search(calls, expression)) calls.push_back(expression);
    return;
  }
  const bool is_lazy = expression.kind >= Expression::Kind::kAnd &&
                       expression.kind <= Expression::Kind::kCase;
  for (const Expression& operand : expression.operands) {
    AddSureCalls(operand, calls);
    if (is_lazy) return;
  }
}

size_t CountUses(const Expression& expression, const Expression& call) {
  if (expression == call) return 1;
  size_t uses = 0;
  for (const Expression& operand : expression.operands)
    uses += CountUses(operand, call);
  return uses;
}

void ReplaceUses(Expression& expression, const Expression& call, ColumnId id) {
  if (expression == call) expression = Expression::OfColumn(id);
  for (Expression& operand : expression.operands)
    ReplaceUses(operand, call, id);
}

// Those of `op` that it computes for all the rows of its input. The keys of an
// aggregate stay as they are, since others recognize them by their form.
std::vector<Expression*> UnconditionalExpressions(Operator& op) {
  std::vector<Expression*> all;
  if (auto* project = op.As<Project>()) {
    for (Expression& value : project->values) all.push_back(&value);
  } else if (auto* aggregate = op.As<Aggregate>()) {
    for (AggregateCall& call : aggregate->calls) {
      if (call.argument && call.filter.empty()) all.push_back(&*call.argument);
    }
  }
  return all;
}

// The calls go into a projection below `op`, which hands on the other columns.
void ShareCallsOf(Operator& op, Statement& statement) {
  for (Operator& input : op.inputs) ShareCallsOf(input, statement);
  const std::vector<Expression*> expressions = UnconditionalExpressions(op);
  Expressions calls;
  for (const Expression* expression : expressions)
    AddSureCalls(*expression, calls);

  Project shared;
  for (Expression& call : calls) {
    size_t uses = 0;
    for (const Expression* expression : expressions)
      uses += CountUses(*expression, call);
    if (uses < 2) continue;
    shared.ids.push_back(statement.AddColumn());
    for (Expression* expression : expressions)
      ReplaceUses(*expression, call, shared.ids.back());
    shared.values.push_back(std::move(call));
  }
  if (shared.ids.empty()) return;

  const auto* aggregate = op.As<Aggregate>();
  const ColumnSet read = Union(
      ColumnsRead(op), aggregate != nullptr ? aggregate->carried : ColumnSet());
  for (const ColumnId id : Intersection(read, OutputsOf(op.inputs[0]))) {
    shared.ids.push_back(id);
    shared.values.push_back(Expression::OfColumn(id));
  }
  op.inputs[0] = Over(std::move(op.inputs[0]), std::move(shared));
}

}  // namespace

void ShareCalls(Statement& statement) {
  for (Query* query : statement.Queries()) ShareCallsOf(query->root, statement);
}

}  // namespace firecrest::planner::logical
