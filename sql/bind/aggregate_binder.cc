// Calls of aggregates.

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "sql/bind/block_binder.h"
#include "sql/bind/expression_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;
using AggregateKind = logical::AggregateCall::Function;

constexpr absl::string_view kParameterVaries =
    "the second argument of an aggregate varies";

std::optional<AggregateKind> AggregateNamed(absl::string_view name) {
  static constexpr std::pair<absl::string_view, AggregateKind> kAggregates[] = {
      {"COUNT", AggregateKind::kCount},
      {"SUM", AggregateKind::kSum},
      {"TOTAL", AggregateKind::kTotal},
      {"AVG", AggregateKind::kAvg},
      {"MIN", AggregateKind::kMin},
      {"MAX", AggregateKind::kMax},
      {"VAR_SAMP", AggregateKind::kVarSamp},
      {"VAR_POP", AggregateKind::kVarPop},
      {"STDDEV_SAMP", AggregateKind::kStddevSamp},
      {"STDDEV_POP", AggregateKind::kStddevPop},
      {"GROUP_CONCAT", AggregateKind::kGroupConcat},
      {"STRING_AGG", AggregateKind::kGroupConcat},
      {"JSON_GROUP_ARRAY", AggregateKind::kGroupConcat},
      {"JSON_GROUP_OBJECT", AggregateKind::kGroupConcat},
      {"MEDIAN", AggregateKind::kPercentile},
      {"PERCENTILE", AggregateKind::kPercentile},
      {"PERCENTILE_CONT", AggregateKind::kPercentileCont},
      {"PERCENTILE_DISC", AggregateKind::kPercentileDisc}};
  for (const auto& [known, function] : kAggregates) {
    if (known == name) return function;
  }
  return std::nullopt;
}

// The terms of the ORDER BY inside its parentheses.
absl::Span<Expr* const> InnerOrderOf(const Expr& call) {
  return absl::MakeSpan(call.operands)
      .subspan(call.arguments,
               call.operands.size() - call.arguments - (call.filtered ? 1 : 0));
}

planner::Expression Concatenation(planner::Expression first,
                                  planner::Expression second) {
  return {.kind = planner::Expression::Kind::kCall,
          .operands = {std::move(first), std::move(second)},
          .name = "||",
          .built_in = true};
}

}  // namespace

bool IsListAggregate(const Expr& expr) {
  return IsAggregate(expr) &&
         AggregateNamed(expr.op) == AggregateKind::kGroupConcat;
}

planner::Expression ExpressionBinder::AggregateCall(const Expr& call) {
  if (!AggregateNamed(call.op) || !call.function.built_in ||
      (!InnerOrderOf(call).empty() && !IsListAggregate(call)))
    return Refuse(absl::StrCat("the engine has no aggregate ",
                               absl::AsciiStrToLower(call.op), "()"));
  if (aggregate_ == nullptr || (Contains(call, IsColumn) && !ReadsBlock(call)))
    return Refuse("a subquery has an aggregate of the query around it");
  logical::Aggregate& aggregate = *std::exchange(aggregate_, nullptr);
  logical::AggregateCall bound = AggregateOf(call);
  aggregate_ = &aggregate;

  const size_t place =
      absl::c_find(aggregate.calls, bound) - aggregate.calls.begin();
  if (place == aggregate.calls.size()) {
    aggregate.calls.push_back(std::move(bound));
    aggregate.results.push_back(binding_.tree().AddColumn());
  }
  Expression result = Expression::OfColumn(aggregate.results[place]);
  if (call.op == "JSON_GROUP_ARRAY") return Enclosed(std::move(result), "[]");
  if (call.op == "JSON_GROUP_OBJECT") return Enclosed(std::move(result), "{}");
  return result;
}

logical::AggregateCall ExpressionBinder::AggregateOf(const Expr& call) {
  constexpr int64_t kPercentOfMedian = 50;
  logical::AggregateCall bound = {
      AggregateNamed(call.op).value_or(AggregateKind::kCount)};
  bound.distinct = call.distinct && !bound.is_extreme();
  if (call.arguments > 0 && !absl::StartsWith(call.op, "JSON"))
    bound.argument = Value(*call.operands[0]);
  if (bound.distinct || bound.is_extreme())
    bound.collation = binding_.CollationFor(TypeOf(*call.operands[0]));
  if (bound.function == AggregateKind::kGroupConcat) {
    BindList(call, bound);
  } else if (bound.sorts()) {
    binding_.Require(!bound.distinct, "it has a percentile of distinct values");
    bound.parameter =
        call.arguments > 1
            ? OperandOf(*call.operands[1], kParameterVaries)
            : Literal(btree::Value::Integer(kPercentOfMedian)).number;
  }
  if (call.filtered) AddCondition(*call.operands.back(), bound.filter);
  return bound;
}

// Values that tie in the written order, if any, come as SQLite would meet them.
void ExpressionBinder::BindList(const Expr& call,
                                logical::AggregateCall& bound) {
  bound.parameter = Literal(btree::Value::Text(",")).number;
  if (!bound.argument) {
    BindJsonList(call, bound);
  } else if (call.arguments > 1) {
    bound.parameter = OperandOf(*call.operands[1], kParameterVaries);
  }
  for (const Expr* term : InnerOrderOf(call)) {
    bound.order.push_back(SortKeyOf(*term, *term, binding_));
    bound.order.back().value = Value(*term);
    // SQLite drops the repeats before it sorts.
    binding_.Require(
        !bound.distinct || (SameExpr(*term, *call.operands[0]) &&
                            bound.order.back().collation == bound.collation),
        "a list of distinct values is ordered by something else");
  }
  binding_.Require(row_order_ || !bound.order.empty(),
                   "the order in which SQLite would list values is not known");
  if (row_order_) absl::c_copy(*row_order_, std::back_inserter(bound.order));
}

// An array or an object is a list of JSON texts between brackets.
void ExpressionBinder::BindJsonList(const Expr& call,
                                    logical::AggregateCall& bound) {
  const Expr& value = *call.operands[call.arguments - 1];
  if (bound.distinct) bound.distinct_by = Value(value);
  if (call.arguments == 1) {
    bound.argument = JsonText(value);
    return;
  }
  // The releases differ on a label that is NULL. With this error SQLite gets to
  // run the statement.
  const Expression label = {.kind = Op::kCall,
                            .operands = {Value(*call.operands[0])},
                            .name = "CAST TEXT"};
  const Expression quoted = {.kind = Op::kCall,
                             .operands = {label},
                             .name = "JSON_QUOTE",
                             .built_in = true};
  const Expression error = {.kind = Op::kSql, .name = "json_object(NULL, 0)"};
  const Expression checked = {
      Op::kCase, {{Op::kIs, {label.operands[0], Literal({})}}, error, quoted}};
  binding_.Require(binding_.catalog().Function("JSON_OBJECT", 2).built_in &&
                       binding_.catalog().Function("JSON_QUOTE", 1).built_in,
                   "the application has replaced a JSON function");
  bound.argument =
      Concatenation(Concatenation(checked, Literal(btree::Value::Text(":"))),
                    JsonText(value));
}

planner::Expression ExpressionBinder::Enclosed(Expression list,
                                               absl::string_view brackets) {
  const auto text = [this](absl::string_view bytes) {
    return Literal(btree::Value::Text(bytes));
  };
  Expression is_empty = {Op::kIs, {list, Literal({})}};
  return {Op::kCase,
          {std::move(is_empty), text(brackets),
           Concatenation(
               Concatenation(text(brackets.substr(0, 1)), std::move(list)),
               text(brackets.substr(1)))}};
}

}  // namespace firecrest::sql
