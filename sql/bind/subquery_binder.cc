// Subqueries, as operands or as joins.

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "sql/bind/expression_binder.h"
#include "sql/bind/lookup.h"
#include "sql/bind/types.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;
using OperandKind = planner::OperandSource::Kind;

constexpr absl::string_view kCorrelated =
    "it has a correlated subquery that is no join";

// Whether its rows take their order from the ORDER BY of a derived table.
bool InheritsOrder(const Block& block) {
  const std::vector<Source*> streams = StreamsOf(block);
  if (streams.size() != 1) return false;
  const Query* query = streams[0]->common_table != nullptr
                           ? streams[0]->common_table->query
                           : streams[0]->query;
  return query != nullptr && !streams[0]->recursive &&
         (!query->order_by.empty() ||
          absl::c_any_of(query->arms,
                         [](const Block* arm) { return InheritsOrder(*arm); }));
}

}  // namespace

int ExpressionBinder::AddSubquery(logical::Query query, OperandKind kind) {
  logical::Statement& tree = binding_.tree();
  binding_.Require(!binding_.ok() || !logical::IsCorrelated(query.root),
                   kCorrelated);
  if (kind == OperandKind::kScalarQuery)
    query.root = logical::Over(
        std::move(query.root),
        logical::Limit{tree.AddLiteral(btree::Value::Integer(1)),
                       tree.AddLiteral(btree::Value::Integer(0))});
  tree.subqueries.push_back(std::move(query));
  return tree.AddOperand({kind, static_cast<int>(tree.subqueries.size()) - 1});
}

planner::Expression ExpressionBinder::Subquery(const Expr& expr) {
  const auto known = binding_.subqueries.find(&expr);
  Expression value = known != binding_.subqueries.end() ? known->second
                     : expr.kind == Expr::Kind::kScalar ? Scalar(expr)
                     : expr.kind == Expr::Kind::kExists
                         ? Exists(expr)
                         : NegatedIf(expr.negated, InQuery(expr));
  // SQLite runs it even for the one group of no rows, which no join has seen.
  binding_.Require(expr.kind == Expr::Kind::kInQuery || aggregate_ == nullptr ||
                       !block_.group_by.empty() ||
                       planner::ColumnsOf(value).empty(),
                   kCorrelated);
  if (binding_.ok()) binding_.subqueries[&expr] = value;
  return value;
}

// A left join does not keep the order of its rows.
planner::Expression ExpressionBinder::Joined(std::optional<Unnested> join,
                                             const Expr& subquery) {
  if (!join || CarriesPlan(*subquery.query) ||
      (join->join.has_right_columns() && InheritsOrder(block_)))
    return Refuse(kCorrelated);
  return joins_.emplace_back(*std::move(join)).value;
}

planner::Expression ExpressionBinder::Scalar(const Expr& expr) {
  // Under a PLAN clause a second row is an error, as in Firebird.
  const Block& first = *expr.query->arms[0];
  const bool has_one_row =
      expr.query->arms.size() == 1 && first.aggregate && first.group_by.empty();
  if (IsRowValue(expr) || (CarriesPlan(*expr.query) && !has_one_row))
    return Refuse("a scalar subquery has several columns or a plan");

  logical::Query query = BindSelect(*expr.query, binding_);
  if (!binding_.ok() || !logical::IsCorrelated(query.root))
    return Expression::OfOperand(
        AddSubquery(std::move(query), OperandKind::kScalarQuery));
  logical::Unnester unnester(binding_.tree());
  const Expr* key = KeyOfLookup(*expr.query);
  return Joined(
      key != nullptr
          ? unnester.AsLookup(std::move(query),
                              binding_.ColumnsOf(*key->source).at(key->column))
          : unnester.AsGroups(std::move(query)),
      expr);
}

planner::Expression ExpressionBinder::Exists(const Expr& expr) {
  logical::Query query = BindSelect(*expr.query, binding_, /*any_row=*/true);
  if (binding_.ok() && logical::IsCorrelated(query.root))
    return Joined(
        logical::Unnester(binding_.tree()).AsMarkJoin(std::move(query.root)),
        expr);
  const planner::ColumnId one = binding_.tree().AddColumn();
  query = {logical::Over(
               std::move(query.root),
               logical::Project{{one}, {Literal(btree::Value::Integer(1))}}),
           {one}};
  return {Op::kIsNot,
          {Expression::OfOperand(
               AddSubquery(std::move(query), OperandKind::kScalarQuery)),
           Literal({})}};
}

// What the left side of an IN is compared with.
const Expr* ExpressionBinder::MemberOf(const Expr& in) {
  const Block& arm = *in.query->arms.back();
  const Expr* member = arm.outputs[0].expr;
  binding_.Require(
      arm.correlation == nullptr &&
          IsPlainMembership(*in.operands[0], *member) &&
          (in.query->arms.size() == 1 ||
           (HasSureColumn(*in.query, 0) &&
            TypeOf(*member) == TypeOf(*in.query->arms[0]->outputs[0].expr))),
      "it has an IN that the releases of SQLite read in different ways");
  return member;
}

planner::Expression ExpressionBinder::InQuery(const Expr& in) {
  const Expr& member = *MemberOf(in);
  if (!binding_.ok()) return Refuse("");
  return In(
      *in.operands[0],
      AddSubquery(BindSelect(*in.query, binding_), OperandKind::kListQuery),
      ComparisonType(*in.operands[0], member));
}

std::optional<ExpressionBinder::Unnested> ExpressionBinder::AsSemiJoin(
    const Expr& condition) {
  const bool negated =
      condition.kind == Expr::Kind::kUnary && condition.op == "NOT";
  const Expr& test = negated ? Core(*condition.operands[0]) : condition;
  const bool is_in =
      test.kind == Expr::Kind::kInQuery && !test.negated && !negated;
  if ((!is_in && test.kind != Expr::Kind::kExists) || !ReadsBlock(test))
    return std::nullopt;

  std::optional<Unnested> join;
  binding_.Try([&] {
    const Expr* member = is_in ? MemberOf(test) : nullptr;
    logical::Query query =
        BindSelect(*test.query, binding_, /*any_row=*/!is_in);
    if (!binding_.ok()) return;
    planner::Expressions conditions;
    if (is_in)
      conditions.push_back(Compare(Op::kEqual, *test.operands[0], *member,
                                   Expression::OfColumn(query.outputs[0]),
                                   ComparisonType(*test.operands[0], *member)));
    if (binding_.ok())
      join = logical::Unnester::AsSemiJoin(
          std::move(query.root),
          negated ? logical::JoinKind::kAnti : logical::JoinKind::kSemi,
          std::move(conditions));
    binding_.Require(join.has_value(), kCorrelated);
  });
  return join;
}

}  // namespace firecrest::sql
