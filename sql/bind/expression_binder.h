// Turns the expressions of one query block into those that the engine computes.
//
// What reads no column becomes an operand, and so does a subquery that reads
// none of the queries around it.

#ifndef FIRECREST_SQL_BIND_EXPRESSION_BINDER_H_
#define FIRECREST_SQL_BIND_EXPRESSION_BINDER_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/types/span.h"
#include "sql/bind/binding.h"

namespace firecrest::sql {

class WindowBinder;

class ExpressionBinder {
 public:
  using Expression = planner::Expression;
  using Unnested = planner::logical::Unnester::Unnested;

  // Both outlive the binder.
  ExpressionBinder(const Block& block, Binding& binding)
      : block_(block), binding_(binding) {}

  Expression Value(const Expr& written);
  // Appends the parts of its AND.
  void AddCondition(const Expr& condition, planner::Expressions& conditions) {
    planner::AppendFactors(Value(condition), conditions);
  }
  int OperandOf(const Expr& expr,
                absl::string_view refusal = "it has a correlated subquery");
  // For the one token of a literal or a parameter.
  Expression Constant(Span token);
  Expression Literal(btree::Value value) {
    return Expression::OfOperand(binding_.tree().AddLiteral(value));
  }

  // For a condition of WHERE that is an EXISTS or an IN, perhaps with NOT.
  // Appends to `conditions` what the join does not see to.
  std::optional<Unnested> AsSemiJoin(const Expr& condition,
                                     planner::Expressions& conditions);

  // From now on, aggregates are calls of this one.
  void set_aggregate(planner::logical::Aggregate* aggregate) {
    aggregate_ = aggregate;
  }

  // The order in which SQLite would pass the block's rows to its aggregates, if
  // that is known.
  void set_row_order(std::optional<std::vector<planner::logical::Key>> order) {
    row_order_ = std::move(order);
  }

  // From now on, window functions go to this one, unless it is null.
  void set_windows(WindowBinder* windows) { windows_ = windows; }

  // The correlated subqueries that have been bound since the last call.
  // They are to be joined to the block's rows.
  std::vector<Unnested> TakeJoins() { return std::exchange(joins_, {}); }

  // Whether it reads a column of the block's own streams.
  bool ReadsBlock(const Expr& expr) const;

 private:
  using Op = Expression::Kind;

  Expression Refuse(absl::string_view reason);
  Expression Folded(Expression expression);
  Expression Operation(const Expr& expr);
  Expression LiteralOf(absl::string_view text);
  Expression Column(const Expr& column);
  Expression Over(Op kind, absl::Span<Expr* const> operands);
  Expression CallOf(std::string name, absl::Span<Expr* const> operands,
                    bool built_in = true);
  Expression Unary(const Expr& expr);
  Expression Binary(const Expr& expr);
  Expression Truth(const Expr& is);
  Expression Case(const Expr& expr);

  // comparison_binder.cc
  static Expression Converted(Expression value, const Expr& written,
                              std::optional<btree::Affinity> affinity);
  Expression Compare(Op kind, const Expr& left, const Expr& right,
                     Expression right_value, const ColumnType& type);
  Expression Comparison(Op kind, const Expr& left, const Expr& right);
  Expression CompareRows(Op kind, absl::Span<Expr* const> left,
                         absl::Span<Expr* const> right);
  Expression In(const Expr& left, int list, const ColumnType& type);
  Expression InList(const Expr& in);

  // call_binder.cc
  Expression Call(const Expr& call);
  Expression Coalesce(const Expr& call);
  bool IsCallable(const Expr& call);
  std::string NestedCalls(const Expr& call, planner::Expressions& operands);

  Expression JsonText(const Expr& value);

  // aggregate_binder.cc
  Expression AggregateCall(const Expr& call);
  planner::logical::AggregateCall AggregateOf(const Expr& call);
  void BindList(const Expr& call, planner::logical::AggregateCall& bound);
  void BindJsonList(const Expr& call, planner::logical::AggregateCall& bound);
  Expression Enclosed(Expression list, absl::string_view brackets);

  // subquery_binder.cc
  Expression Subquery(const Expr& expr);
  Expression ValueOfSubquery(const Expr& expr);
  Expression Scalar(const Expr& expr);
  Expression Exists(const Expr& expr);
  Expression Joined(std::optional<Unnested> join, const Expr& subquery);
  Expression InQuery(const Expr& in);
  Expression InByMarks(const Expr& in, planner::logical::Query query);
  planner::Expressions EqualitiesOf(const Expr& in,
                                    const planner::logical::Query& query);
  Expression HasRow(planner::logical::Operator rows);
  Expression HasNoDoubt(planner::logical::Query query, const Expr& left);
  void CheckMembers(const Expr& in);
  int AddSubquery(planner::logical::Query query,
                  planner::OperandSource::Kind kind);

  const Block& block_;
  Binding& binding_;
  planner::logical::Aggregate* aggregate_ = nullptr;
  WindowBinder* windows_ = nullptr;
  std::optional<std::vector<planner::logical::Key>> row_order_;
  std::vector<Unnested> joins_;
  int depth_ = 0;
  int nodes_ = 0;
};

// Whether it is a call of an aggregate that lists its values.
bool IsListAggregate(const Expr& expr);

inline planner::Expression NegatedIf(bool negated,
                                     planner::Expression condition) {
  if (!negated) return condition;
  return {planner::Expression::Kind::kNot, {std::move(condition)}};
}

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_EXPRESSION_BINDER_H_
