#include "sql/lowering/misread.h"

#include "absl/algorithm/container.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// SQLite moves conditions into derived tables and views.
bool MayBeOurs(const Source& source) {
  if (source.query == nullptr)
    return source.is(Relation::Kind::kFirecrest) ||
           source.is(Relation::Kind::kView) || source.common_table != nullptr;
  return absl::c_any_of(LeavesOf(*source.query),
                        [](const Source* leaf) { return MayBeOurs(*leaf); });
}

bool ReadsOurColumn(const Expr& operand) {
  return Core(operand).query == nullptr &&
         Contains(operand, [](const Expr& node) {
           return IsColumn(node) && MayBeOurs(*node.source);
         });
}

bool IsRange(const Expr& expr) {
  return expr.kind == Kind::kBetween ||
         (expr.kind == Kind::kBinary &&
          TokenAt(expr.op, 0).IsAny({"<", "<=", ">", ">="}));
}

bool HasForeignCollation(const Query& query, Catalog& catalog) {
  bool found = false;
  Walk(query, [&](const Expr& node) {
    found |=
        node.kind == Kind::kCollate && !catalog.IsBuiltInCollation(node.op);
    return !found;
  });
  return found;
}

// A collation that comes from anywhere but the first column on the left.
bool MayLendCollation(const Expr& operand) {
  return Core(operand).query != nullptr || HasExplicitCollation(operand);
}

}  // namespace

bool MayBeMisread(const Expr& expr, Catalog& catalog) {
  if (expr.negated || expr.all || expr.operands.empty()) return false;
  const Expr& left = *expr.operands[0];
  if (!IsRowValue(Core(left))) {
    return IsMembership(expr) && ReadsOurColumn(left) &&
           HasForeignCollation(*expr.query, catalog);
  }
  if (IsMembership(expr) || expr.kind == Kind::kInList ||
      expr.kind == Kind::kInTable)
    return ReadsOurColumn(left);
  const auto any_operand = [&expr](bool (*test)(const Expr&)) {
    return absl::c_any_of(
        expr.operands, [test](const Expr* operand) { return test(*operand); });
  };
  return IsRange(expr) && any_operand(MayLendCollation) &&
         any_operand(ReadsOurColumn);
}

}  // namespace firecrest::sql
