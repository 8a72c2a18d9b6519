#include <algorithm>
#include <utility>

#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

// Whether `op` gives each row of its left input once, and that input has all of
// the `keys`.
bool OnlyAddsColumns(const Operator& op, const ColumnSet& keys) {
  const auto* join = op.As<Join>();
  return join != nullptr && join->is_subquery && !join->forced &&
         std::ranges::includes(OutputsOf(op.inputs[0]), keys);
}

// The joins need not keep the order of the few rows that are left, so the sort
// stays above them too.
void PushLimit(Operator& op) {
  for (Operator& input : op.inputs) PushLimit(input);
  if (op.As<Limit>() == nullptr || op.inputs[0].As<Sort>() == nullptr) return;
  Operator& sorted = op.inputs[0];
  const ColumnSet keys = ColumnsRead(sorted);
  Operator* rows = sorted.inputs.data();
  if (!OnlyAddsColumns(*rows, keys)) return;
  while (OnlyAddsColumns(*rows, keys)) rows = rows->inputs.data();
  *rows = Over(Over(std::move(*rows), *sorted.As<Sort>()), *op.As<Limit>());
  sorted.label = std::move(op.label);
  op = Operator(std::move(sorted));
}

}  // namespace

void PushLimits(Statement& statement) {
  for (Query* query : statement.Queries()) PushLimit(query->root);
}

}  // namespace firecrest::planner::logical
