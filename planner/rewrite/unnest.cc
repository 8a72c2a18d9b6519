#include <algorithm>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

ColumnSet InputColumns(const Operator& op) {
  ColumnSet columns;
  for (const Operator& input : op.inputs)
    columns = Union(columns, OutputsOf(input));
  return columns;
}

// Takes the conditions that read outer columns out of the filters at the top.
Expressions TakeCorrelated(Operator& op) {
  Expressions taken;
  if (auto* join = op.As<Join>(); join != nullptr && !join->has_right_columns())
    return TakeCorrelated(op.inputs[0]);
  auto* filter = op.As<Filter>();
  if (filter == nullptr) return taken;
  taken = TakeCorrelated(op.inputs[0]);
  const ColumnSet own = OutputsOf(op);
  std::erase_if(filter->conditions, [&](const Expression& condition) {
    if (ReadsOnly(condition, own)) return false;
    taken.push_back(condition);
    return true;
  });
  return taken;
}

// The side of an equality that reads the subquery's own columns, if the other
// reads none of them.
Expression* InnerSide(Expression& condition, const ColumnSet& own) {
  if (condition.kind != Expression::Kind::kEqual) return nullptr;
  for (const size_t side : {0, 1}) {
    if (ReadsOnly(condition.operands[side], own) &&
        Intersection(ColumnsOf(condition.operands[1 - side]), own).empty())
      return &condition.operands[side];
  }
  return nullptr;
}

Join SubqueryJoin(Expressions conditions) {
  return {.kind = JoinKind::kLeft,
          .conditions = std::move(conditions),
          .is_subquery = true};
}

}  // namespace

bool IsCorrelated(const Operator& op) {
  const ColumnSet read = ColumnsRead(op);
  return !std::ranges::includes(InputColumns(op), read) ||
         absl::c_any_of(op.inputs, IsCorrelated);
}

std::optional<Unnester::Unnested> Unnester::AsSemiJoin(Operator subquery,
                                                       JoinKind kind,
                                                       Expressions conditions) {
  // Neither repeats nor order matter to a semi-join.
  while (subquery.label.stream < 0) {
    const auto* project = subquery.As<Project>();
    const auto* aggregate = subquery.As<Aggregate>();
    const auto is_binary = [](const Key& key) {
      return key.collation == btree::Collation::kBinary;
    };
    const bool is_distinct =
        aggregate != nullptr && aggregate->calls.empty() &&
        !aggregate->keys.empty() &&
        absl::c_all_of(aggregate->keys, is_binary) &&
        absl::c_all_of(conditions, [&](const Expression& condition) {
          return absl::c_all_of(
              Intersection(ColumnsOf(condition), aggregate->carried),
              [&](ColumnId id) { return aggregate->IsKey(id); });
        });
    if (project == nullptr && subquery.As<Sort>() == nullptr && !is_distinct)
      break;
    for (size_t i = 0; project != nullptr && i < conditions.size(); ++i)
      conditions[i] =
          Substituted(std::move(conditions[i]), project->ids, project->values);
    subquery = Operator(std::move(subquery.inputs[0]));
  }
  absl::c_move(TakeCorrelated(subquery), std::back_inserter(conditions));
  if (IsCorrelated(subquery)) return std::nullopt;
  return Unnested{std::move(subquery), {kind, std::move(conditions)}};
}

std::optional<Unnester::Unnested> Unnester::AsMarkJoin(Operator subquery) {
  std::optional<Unnested> unnested =
      AsSemiJoin(std::move(subquery), JoinKind::kMark, {});
  if (!unnested) return std::nullopt;
  unnested->join.mark = statement_.AddColumn();
  unnested->join.is_subquery = true;
  unnested->value = Expression::OfColumn(unnested->join.mark);
  return unnested;
}

std::optional<Unnester::Unnested> Unnester::AsLookup(Query subquery,
                                                     ColumnId key) {
  const auto* project = subquery.root.As<Project>();
  if (project == nullptr) return std::nullopt;
  Expression value = Substituted(Expression::OfColumn(subquery.outputs[0]),
                                 project->ids, project->values);
  // One row is in any order. The caller has seen to it that a LIMIT keeps it.
  Operator rows = std::move(subquery.root.inputs[0]);
  while (rows.As<Limit>() != nullptr || rows.As<Sort>() != nullptr)
    rows = Operator(std::move(rows.inputs[0]));
  Expressions conditions = TakeCorrelated(rows);
  if (IsCorrelated(rows)) return std::nullopt;

  // Without a match, only the table's own columns are sure to be NULL.
  if (!value.is_column() || !Contains(OutputsOf(rows), value.number))
    value = {
        Expression::Kind::kCase,
        {{Expression::Kind::kIsNot, {Expression::OfColumn(key), Literal({})}},
         std::move(value),
         Literal({})}};
  return Unnested{std::move(rows), SubqueryJoin(std::move(conditions)),
                  std::move(value)};
}

std::optional<Unnester::Unnested> Unnester::AsGroups(Query subquery) {
  const auto* project = subquery.root.As<Project>();
  auto* aggregate =
      project != nullptr ? subquery.root.inputs[0].As<Aggregate>() : nullptr;
  if (aggregate == nullptr || !aggregate->keys.empty()) return std::nullopt;
  Operator& grouped = subquery.root.inputs[0];
  Expression value = Substituted(Expression::OfColumn(subquery.outputs[0]),
                                 project->ids, project->values);
  if (!Intersection(ColumnsOf(value), aggregate->carried).empty())
    return std::nullopt;

  Expressions conditions = TakeCorrelated(grouped.inputs[0]);
  const ColumnSet own = OutputsOf(grouped.inputs[0]);
  for (Expression& condition : conditions) {
    const Expression* key = InnerSide(condition, own);
    if (key == nullptr) return std::nullopt;
    aggregate->keys.push_back({*key, condition.collation});
  }
  if (conditions.empty() || IsCorrelated(grouped)) return std::nullopt;

  // An outer row with no group gets NULLs, where a count or a total gives zero.
  Expressions results;
  for (size_t i = 0; i < aggregate->calls.size(); ++i) {
    const AggregateCall::Function function = aggregate->calls[i].function;
    Expression& result =
        results.emplace_back(Expression::OfColumn(aggregate->results[i]));
    const bool counts = function == AggregateCall::Function::kCount;
    if (!counts && function != AggregateCall::Function::kTotal) continue;
    result = {
        Expression::Kind::kCase,
        {{Expression::Kind::kIs, {result, Literal({})}},
         Literal(counts ? btree::Value::Integer(0) : btree::Value::Real(0)),
         result}};
  }
  value = Substituted(std::move(value), aggregate->results, results);
  return Unnested{std::move(grouped), SubqueryJoin(std::move(conditions)),
                  std::move(value)};
}

}  // namespace firecrest::planner::logical
