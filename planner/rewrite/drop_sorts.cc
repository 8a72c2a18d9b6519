#include <utility>

#include "absl/algorithm/container.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

// Whether the order of the input shows in the result, given whether that of the
// operator's own rows does.
bool ShowsInputOrder(const Operator& op, bool observed) {
  if (const auto* aggregate = op.As<Aggregate>()) {
    // A bare column comes from a group's first row, and DISTINCT keeps the
    // order.
    const auto is_key = [aggregate](ColumnId id) {
      return aggregate->IsKey(id);
    };
    return !absl::c_all_of(aggregate->carried, is_key) ||
           (observed && aggregate->calls.empty());
  }
  if (const auto* window = op.As<Window>()) return window->keys.empty();
  if (op.As<Limit>() != nullptr || op.As<HostQuery>() != nullptr) return true;
  const auto* join = op.As<Join>();
  return observed && op.As<Sort>() == nullptr &&
         (join == nullptr || !join->has_right_columns());
}

void Drop(Operator& op, bool observed) {
  while (!observed && op.As<Sort>() != nullptr)
    op = Operator(std::move(op.inputs[0]));
  const bool shows = ShowsInputOrder(op, observed);
  for (size_t i = 0; i < op.inputs.size(); ++i)
    Drop(op.inputs[i], shows && (i == 0 || op.As<Join>() == nullptr));
}

}  // namespace

void DropSorts(Statement& statement) {
  for (Query& subquery : statement.subqueries)
    Drop(subquery.root, /*observed=*/false);
  Drop(statement.query.root, /*observed=*/true);
  for (Query& table : statement.common_tables)
    Drop(table.root, /*observed=*/true);
}

}  // namespace firecrest::planner::logical
