#include <utility>

#include "absl/algorithm/container.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

bool Fixes(const Expression& condition, const Key& key) {
  if (condition.kind != Expression::Kind::kEqual ||
      condition.collation != key.collation)
    return false;
  const Expressions& sides = condition.operands;
  return (sides[0] == key.value && sides[1].AsOperand() != nullptr) ||
         (sides[1] == key.value && sides[0].AsOperand() != nullptr);
}

// Whether all rows of `op` compare equal in that key. The right side of a left
// join may also give NULLs.
bool IsFixed(const Operator& op, const Key& key) {
  const auto fixes = [&key](const Expression& condition) {
    return Fixes(condition, key);
  };
  if (const auto* filter = op.As<Filter>())
    return absl::c_any_of(filter->conditions, fixes) ||
           IsFixed(op.inputs[0], key);
  const auto* join = op.As<Join>();
  return join != nullptr &&
         (IsFixed(op.inputs[0], key) ||
          (join->kind == JoinKind::kInner && IsFixed(op.inputs[1], key)));
}

void DropKeys(Operator& op) {
  for (Operator& input : op.inputs) DropKeys(input);
  auto* sort = op.As<Sort>();
  if (sort == nullptr) return;
  std::erase_if(sort->keys,
                [&op](const Key& key) { return IsFixed(op.inputs[0], key); });
  if (sort->keys.empty()) op = Operator(std::move(op.inputs[0]));
}

}  // namespace

void DropFixedKeys(Statement& statement) {
  for (Query* query : statement.Queries()) DropKeys(query->root);
}

}  // namespace firecrest::planner::logical
