#include "sql/lowering/key_collation.h"

#include <cstddef>
#include <vector>

#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

// The key of a Firecrest table from which `expr` has its collation, or null. A
// column of a view or a derived table always has one of its own.
const Expr* KeyBehind(const Expr& expr) {
  if (expr.kind == Expr::Kind::kParentheses || expr.kind == Expr::Kind::kCast ||
      (expr.kind == Expr::Kind::kUnary && expr.op == "+"))
    return KeyBehind(*expr.operands[0]);
  const bool is_key = IsColumn(expr) &&
                      expr.source->is(Relation::Kind::kFirecrest) &&
                      expr.source->relation->rowid_alias == expr.column;
  return is_key ? &expr : nullptr;
}

void AddKeysOfColumn(const Query& query, size_t column,
                     std::set<const Expr*>& found) {
  std::vector<const Expr*> keys;
  for (const Block* arm : query.arms) {
    if (column >= arm->outputs.size()) return;
    const Expr& value = *arm->outputs[column].expr;
    if (const Expr* key = KeyBehind(value)) {
      keys.push_back(key);
    } else if (!keys.empty() && !TypeOf(value).collation.empty()) {
      found.insert(keys.begin(), keys.end());
    }
  }
}

}  // namespace

std::set<const Expr*> KeysBeforeCollations(const Statement& statement) {
  std::set<const Expr*> found;
  for (const Query* query : statement.resolved) {
    if (query->arms.size() == 1) continue;
    for (size_t i = 0; i < query->arms[0]->outputs.size(); ++i)
      AddKeysOfColumn(*query, i, found);
  }
  return found;
}

}  // namespace firecrest::sql
