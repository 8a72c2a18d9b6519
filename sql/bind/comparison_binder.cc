// Comparisons, with the affinity and the collation that SQLite gives each.

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/types/span.h"
#include "sql/bind/expression_binder.h"
#include "sql/bind/types.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {

// A column's values have had its own affinity. An operand gets one even
// needlessly, which shows it to be a term.
planner::Expression ExpressionBinder::Converted(
    Expression value, const Expr& written,
    std::optional<btree::Affinity> affinity) {
  if (!affinity || *affinity == btree::Affinity::kBlob) return value;
  const bool numeric = btree::IsNumeric(*affinity);
  const std::optional<btree::Affinity> own = TypeOf(written).affinity;
  const bool has_it = value.is_column() && own &&
                      (numeric ? btree::IsNumeric(*own) : own == affinity);
  if (has_it || (numeric && value.is_numeric())) return value;
  return {numeric ? Op::kAsNumber : Op::kAsText, {std::move(value)}};
}

planner::Expression ExpressionBinder::Compare(Op kind, const Expr& left,
                                              const Expr& right,
                                              Expression right_value,
                                              const ColumnType& type) {
  binding_.Require(HasSureType(left) && HasSureType(right),
                   "the type of a subquery depends on the release of SQLite");
  return {.kind = kind,
          .operands = {Converted(Value(left), left, type.affinity),
                       Converted(std::move(right_value), right, type.affinity)},
          .collation = binding_.CollationFor(type)};
}

planner::Expression ExpressionBinder::Comparison(Op kind, const Expr& left,
                                                 const Expr& right) {
  const Expr& a = Core(left);
  const Expr& b = Core(right);
  if (!IsRowValue(a) && !IsRowValue(b)) {
    // Aggregates are numbered as they are met, from left to right.
    if (aggregate_ != nullptr && Contains(left, IsAggregate) &&
        Contains(right, IsAggregate))
      Value(left);
    return Compare(kind, left, right, Value(right),
                   ComparisonType(left, right));
  }
  constexpr size_t kMostFields = 6;
  if (a.query != nullptr || b.query != nullptr ||
      a.operands.size() != b.operands.size() || a.operands.size() > kMostFields)
    return Refuse("it has a row value where the engine takes none");
  return CompareRows(kind, a.operands, b.operands);
}

planner::Expression ExpressionBinder::CompareRows(
    Op kind, absl::Span<Expr* const> left, absl::Span<Expr* const> right) {
  const auto first = [&](Op op) { return Comparison(op, *left[0], *right[0]); };
  if (left.size() == 1) return first(kind);
  Expression rest = CompareRows(kind, left.subspan(1), right.subspan(1));
  if (kind < Op::kLess)
    return {kind == Op::kEqual || kind == Op::kIs ? Op::kAnd : Op::kOr,
            {first(kind), std::move(rest)}};
  const bool less = kind <= Op::kLessOrEqual;
  return {Op::kOr,
          {first(less ? Op::kLess : Op::kGreater),
           {Op::kAnd, {first(Op::kEqual), std::move(rest)}}}};
}

planner::Expression ExpressionBinder::In(const Expr& left, int list,
                                         const ColumnType& type) {
  return {
      .kind = Op::kIn,
      .operands = {Converted(Value(left), left, type.affinity),
                   Converted(Expression::OfOperand(list), left, type.affinity)},
      .collation = binding_.CollationFor(type)};
}

// Only the left side has a say in the affinity and the collation.
planner::Expression ExpressionBinder::InList(const Expr& in) {
  const Expr& left = *in.operands[0];
  const absl::Span<Expr* const> elements =
      absl::MakeSpan(in.operands).subspan(1);
  const bool is_query =
      elements.size() == 1 && Core(*elements[0]).query != nullptr;
  if (is_query || elements.empty() || IsRowValue(Core(left)) ||
      !HasSureType(left) || absl::c_any_of(elements, [](const Expr* element) {
        return HasExplicitCollation(*element);
      }))
    return Refuse(
        "it has an IN that the releases of SQLite read in different ways");

  planner::Expressions values;
  for (const Expr* element : elements) {
    --nodes_;  // A long list of constants does no harm.
    values.push_back(Value(*element));
  }
  if (absl::c_all_of(values, [](const Expression& value) {
        return value.kind == Op::kOperand;
      }))
    return In(
        left,
        binding_.tree().AddOperand({.kind = planner::OperandSource::Kind::kList,
                                    .parts = std::move(values)}),
        TypeOf(left));
  Expression any = {Op::kOr};
  for (size_t i = 0; i < values.size(); ++i)
    any.operands.push_back(Compare(Op::kEqual, left, *elements[i],
                                   std::move(values[i]), TypeOf(left)));
  return any;
}

}  // namespace firecrest::sql
