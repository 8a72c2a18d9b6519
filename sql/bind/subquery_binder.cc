// Subqueries, as operands or as joins.

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "sql/bind/expression_binder.h"
#include "sql/bind/lookup.h"
#include "sql/bind/run_apart.h"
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
  const Query* query = QueryOf(*streams[0]);
  return query != nullptr && !streams[0]->recursive &&
         (!query->order_by.empty() ||
          absl::c_any_of(query->arms,
                         [](const Block* arm) { return InheritsOrder(*arm); }));
}

// A plan describes the tables of a subquery, and not those of its copies.
void HideStreams(logical::Operator& op) {
  op.label.stream = -1;
  absl::c_for_each(op.inputs, HideStreams);
}

// The fields of a row value, or else the one value.
absl::Span<Expr* const> FieldsOf(const Expr& in) {
  const Expr& left = Core(*in.operands[0]);
  return left.query == nullptr && IsRowValue(left)
             ? absl::MakeSpan(left.operands)
             : absl::MakeSpan(in.operands).first(1);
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
  Binding::Subquery bound;
  if (const auto known = binding_.subqueries.find(&expr);
      known != binding_.subqueries.end()) {
    bound = known->second;
  } else {
    const size_t earlier_joins = joins_.size();
    bound.value = expr.kind == Expr::Kind::kInQuery
                      ? NegatedIf(expr.negated, InQuery(expr))
                      : ValueOfSubquery(expr);
    bound.is_join = joins_.size() > earlier_joins;
  }
  // An aggregate without GROUP BY gives a row even for an empty input. SQLite
  // runs the subquery for that row, which no join has seen.
  binding_.Require(
      !bound.is_join || aggregate_ == nullptr || !block_.group_by.empty(),
      kCorrelated);
  if (binding_.ok()) binding_.subqueries[&expr] = bound;
  return bound.value;
}

// For a scalar subquery or an EXISTS.
planner::Expression ExpressionBinder::ValueOfSubquery(const Expr& expr) {
  Expression value;
  const auto bind = [&] {
    value = expr.kind == Expr::Kind::kScalar ? Scalar(expr) : Exists(expr);
  };
  if (!binding_.ok() || binding_.Try(bind)) return value;
  std::optional<logical::Query> apart =
      IsRowValue(expr) ? std::nullopt : ValueApart(expr, binding_);
  if (!apart) return Refuse(binding_.last_refusal());
  return Expression::OfOperand(
      AddSubquery(*std::move(apart), OperandKind::kScalarQuery));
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
  if (has_one_row) return Joined(unnester.AsGroups(std::move(query)), expr);
  const Expr* key = KeyOfLookup(*expr.query);
  return Joined(
      key != nullptr
          ? unnester.AsLookup(std::move(query),
                              binding_.ColumnsOf(*key->source).at(key->column))
          : unnester.AsFirstRow(std::move(query)),
      expr);
}

planner::Expression ExpressionBinder::Exists(const Expr& expr) {
  logical::Query query = BindSelect(*expr.query, binding_, /*any_row=*/true);
  if (binding_.ok() && logical::IsCorrelated(query.root))
    return Joined(logical::Unnester(binding_.tree())
                      .AsMarkJoin(std::move(query.root), {}),
                  expr);
  return HasRow(std::move(query.root));
}

// Refuses an IN that does not compare each field as = would.
void ExpressionBinder::CheckMembers(const Expr& in) {
  const Query& query = *in.query;
  const Block& arm = *query.arms.back();
  const absl::Span<Expr* const> fields = FieldsOf(in);
  bool is_plain =
      arm.correlation == nullptr && fields.size() == arm.outputs.size();
  for (size_t i = 0; is_plain && i < fields.size(); ++i) {
    const Expr& member = *arm.outputs[i].expr;
    is_plain = IsPlainMembership(*fields[i], member) &&
               (fields.size() == 1 || IsPlainField(*fields[i], member)) &&
               (query.arms.size() == 1 ||
                (HasSureColumn(query, i) &&
                 TypeOf(member) == TypeOf(*query.arms[0]->outputs[i].expr)));
  }
  binding_.Require(
      is_plain,
      "it has an IN that the releases of SQLite read in different ways");
}

// What makes a row of the subquery a match.
planner::Expressions ExpressionBinder::EqualitiesOf(
    const Expr& in, const logical::Query& query) {
  planner::Expressions equalities;
  for (const Expr* field : FieldsOf(in)) {
    const size_t i = equalities.size();
    const Expr& member = *in.query->arms.back()->outputs[i].expr;
    equalities.push_back(Compare(Op::kEqual, *field, member,
                                 Expression::OfColumn(query.outputs[i]),
                                 ComparisonType(*field, member)));
  }
  return equalities;
}

planner::Expression ExpressionBinder::InQuery(const Expr& in) {
  CheckMembers(in);
  if (!binding_.ok()) return Refuse("");
  const Expr& left = *in.operands[0];
  const Expr& member = *in.query->arms.back()->outputs[0].expr;
  logical::Query query = BindOrRunApart(*in.query, binding_, [&] {
    return HasSureOrigin(member) || ComparesAsNumber(left);
  });
  if (!binding_.ok()) return Refuse("");
  if (query.outputs.size() > 1 || logical::IsCorrelated(query.root))
    return InByMarks(in, std::move(query));
  return In(left, AddSubquery(std::move(query), OperandKind::kListQuery),
            ComparisonType(left, member));
}

// An IN as two mark joins. It is true if a row matches, and otherwise NULL if
// the comparison with some row is NULL.
planner::Expression ExpressionBinder::InByMarks(const Expr& in,
                                                logical::Query query) {
  const planner::Expressions equalities = EqualitiesOf(in, query);
  if (!binding_.ok()) return Refuse("");
  logical::Unnester unnester(binding_.tree());
  Expression found = Joined(unnester.AsMarkJoin(query.root, equalities), in);
  if (in.filters && !in.negated) return found;

  const Expression is_unknown = {Op::kIs,
                                 {{Op::kAnd, equalities}, Literal({})}};
  std::optional<Unnested> doubt =
      unnester.AsMarkJoin(std::move(query.root), {is_unknown});
  // Without a correlation it would test each pair of rows.
  if (!doubt || doubt->join.conditions.size() == 1) return Refuse(kCorrelated);
  unnester.Rename(*doubt);
  return {Op::kCase,
          {std::move(found), Literal(btree::Value::Integer(1)),
           Joined(std::move(doubt), in), Literal({}),
           Literal(btree::Value::Integer(0))}};
}

// For rows that are not correlated.
planner::Expression ExpressionBinder::HasRow(logical::Operator rows) {
  const planner::ColumnId one = binding_.tree().AddColumn();
  logical::Query query = {
      logical::Over(
          std::move(rows),
          logical::Project{{one}, {Literal(btree::Value::Integer(1))}}),
      {one}};
  return {Op::kIsNot,
          {Expression::OfOperand(
               AddSubquery(std::move(query), OperandKind::kScalarQuery)),
           Literal({})}};
}

// What NOT IN asks beyond an anti-join: that the subquery has no NULL, and that
// it is empty if the left side is NULL.
planner::Expression ExpressionBinder::HasNoDoubt(logical::Query query,
                                                 const Expr& left) {
  HideStreams(query.root);
  const Expression is_null = {
      Op::kIs, {Expression::OfColumn(query.outputs[0]), Literal({})}};
  Expression has_null = HasRow(logical::Filtered(query.root, {is_null}));
  Expression has_any = HasRow(std::move(query.root));
  return {Op::kAnd,
          {Folded(NegatedIf(true, std::move(has_null))),
           {Op::kOr,
            {{Op::kIsNot, {Value(left), Literal({})}},
             Folded(NegatedIf(true, std::move(has_any)))}}}};
}

std::optional<ExpressionBinder::Unnested> ExpressionBinder::AsSemiJoin(
    const Expr& condition, planner::Expressions& conditions) {
  const bool has_not =
      condition.kind == Expr::Kind::kUnary && condition.op == "NOT";
  const Expr& test = has_not ? Core(*condition.operands[0]) : condition;
  const bool is_in = test.kind == Expr::Kind::kInQuery;
  if ((!is_in && test.kind != Expr::Kind::kExists) || !ReadsBlock(test) ||
      binding_.subqueries.contains(&test))
    return std::nullopt;
  const bool negated = has_not != test.negated;
  std::optional<Unnested> join;
  std::optional<Expression> has_no_doubt;
  const auto earlier_joins = std::ssize(joins_);
  const bool is_bound = binding_.Try([&] {
    if (is_in) CheckMembers(test);
    logical::Query query =
        BindSelect(*test.query, binding_, /*any_row=*/!is_in);
    if (!binding_.ok()) return;
    planner::Expressions equalities =
        is_in ? EqualitiesOf(test, query) : planner::Expressions();
    if (is_in && negated) {
      binding_.Require(equalities.size() == 1 && !CarriesPlan(*test.query) &&
                           !logical::Has<logical::Limit>(query.root),
                       kCorrelated);
      has_no_doubt = HasNoDoubt(query, *test.operands[0]);
    }
    if (binding_.ok())
      join = logical::Unnester(binding_.tree())
                 .AsSemiJoin(std::move(query.root),
                             negated ? logical::JoinKind::kAnti
                                     : logical::JoinKind::kSemi,
                             std::move(equalities));
    binding_.Require(join.has_value(), kCorrelated);
  });
  if (!is_bound) {
    joins_.erase(joins_.begin() + earlier_joins, joins_.end());
    return std::nullopt;
  }
  if (has_no_doubt)
    planner::AppendFactors(*std::move(has_no_doubt), conditions);
  // An alias may mention the test again. All rows that are left have passed it.
  binding_.subqueries[&test] = {Literal(btree::Value::Integer(has_not ? 0 : 1)),
                                /*is_join=*/true};
  return join;
}

}  // namespace firecrest::sql
