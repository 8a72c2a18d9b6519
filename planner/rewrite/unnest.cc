#include "planner/rewrite/unnest.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"

namespace firecrest::planner::logical {
namespace {

ColumnSet InputColumns(const Operator& op) {
  ColumnSet columns;
  for (const Operator& input : op.inputs)
    columns = Union(columns, OutputsOf(input));
  return columns;
}

// Moves to `lifted` those that read other columns than `own`.
void TakeCorrelated(const ColumnSet& own, Expressions& conditions,
                    Expressions& lifted) {
  std::erase_if(conditions, [&](const Expression& condition) {
    if (ReadsOnly(condition, own)) return false;
    lifted.push_back(condition);
    return true;
  });
}

// Keys for the rows of `input`, such that the conditions take or leave together
// those that are equal in them. That is so for equalities with outer values.
std::optional<std::vector<Key>> KeysOf(const Expressions& conditions,
                                       const Operator& input) {
  const ColumnSet own = OutputsOf(input);
  const auto is_outer = [&own](const Expression& expression) {
    return Intersection(ColumnsOf(expression), own).empty();
  };
  std::vector<Key> keys;
  for (const Expression& condition : conditions) {
    if (is_outer(condition)) continue;
    if (condition.kind != Expression::Kind::kEqual) return std::nullopt;
    const size_t inner = is_outer(condition.operands[0]) ? 1 : 0;
    if (!ReadsOnly(condition.operands[inner], own) ||
        !is_outer(condition.operands[1 - inner]))
      return std::nullopt;
    keys.push_back({condition.operands[inner], condition.collation});
  }
  return keys;
}

// Makes the groups, or the partitions, as fine as the conditions need.
bool Subdivide(Operator& op, const Expressions& conditions) {
  const std::optional<std::vector<Key>> keys = KeysOf(conditions, op.inputs[0]);
  if (!keys) return false;
  if (auto* window = op.As<Window>()) {
    window->keys.insert(window->keys.begin(), keys->begin(), keys->end());
    window->partition_keys += keys->size();
    return true;
  }
  Aggregate& aggregate = *op.As<Aggregate>();
  for (const Key& key : *keys) {
    aggregate.keys.push_back(key);
    AddColumns(key.value, aggregate.carried);
  }
  return true;
}

// Whether a semi-join on `conditions` finds the same matches in its input.
bool IsNeedlessForSemiJoin(const Operator& op, const Expressions& conditions) {
  const auto* aggregate = op.As<Aggregate>();
  if (aggregate == nullptr)
    return op.As<Project>() != nullptr || op.As<Sort>() != nullptr;
  const auto is_binary = [](const Key& key) {
    return key.collation == btree::Collation::kBinary;
  };
  ColumnSet read;
  AddColumns(conditions, read);
  return aggregate->calls.empty() && !aggregate->keys.empty() &&
         absl::c_all_of(aggregate->keys, is_binary) &&
         absl::c_all_of(Intersection(read, aggregate->carried),
                        [&](ColumnId id) { return aggregate->IsKey(id); });
}

// Takes the projection off a scalar subquery, and returns its value.
std::optional<Expression> TakeValue(Query& subquery) {
  const auto* project = subquery.root.As<Project>();
  if (project == nullptr) return std::nullopt;
  Expression value = Substituted(Expression::OfColumn(subquery.outputs[0]),
                                 project->ids, project->values);
  subquery.root = Operator(std::move(subquery.root.inputs[0]));
  return value;
}

template <typename... Operands>
Expression Applied(Expression::Kind kind, Operands... operands) {
  Expression whole = {kind};
  (whole.operands.push_back(std::move(operands)), ...);
  return whole;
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

bool Unnester::Lift(Operator& op, Expressions& lifted) {
  if (!IsCorrelated(op)) return true;
  Expressions below;
  if (op.inputs.empty() || !Lift(op.inputs[0], below) ||
      !LiftThrough(op, below))
    return false;
  absl::c_move(below, std::back_inserter(lifted));
  return !IsCorrelated(op);
}

// `lifted` has come out of the first input.
bool Unnester::LiftThrough(Operator& op, Expressions& lifted) {
  if (auto* filter = op.As<Filter>()) {
    TakeCorrelated(InputColumns(op), filter->conditions, lifted);
    return true;
  }
  if (const auto* join = op.As<Join>())
    return join->kind != JoinKind::kInner || Lift(op.inputs[1], lifted);
  if (auto* project = op.As<Project>()) {
    HandOn(op.inputs[0], *project, lifted);
    return true;
  }
  if (const auto* limit = op.As<Limit>()) {
    const Limit counts = *limit;
    op = Operator(std::move(op.inputs[0]));
    return KeepRanks(op, lifted, counts, /*only_first=*/false).has_value();
  }
  // An aggregate without keys gives a row even for none.
  const auto* aggregate = op.As<Aggregate>();
  if (op.As<Window>() != nullptr ||
      (aggregate != nullptr && !aggregate->keys.empty()))
    return Subdivide(op, lifted);
  return op.As<Sort>() != nullptr;
}

// Has `project` give the columns of its input that the conditions read.
void Unnester::HandOn(const Operator& input, Project& project,
                      Expressions& lifted) {
  ColumnSet read;
  AddColumns(lifted, read);
  read = Intersection(read, OutputsOf(input));
  Expressions renamed;
  for (const ColumnId id : read) {
    project.ids.push_back(statement_.AddColumn(statement_.affinities[id]));
    project.values.push_back(Expression::OfColumn(id));
    renamed.push_back(Expression::OfColumn(project.ids.back()));
  }
  for (Expression& condition : lifted)
    condition = Substituted(std::move(condition), read, renamed);
}

Expression Unnester::CountOf(int operand) {
  if (statement_.operands[operand].literal.get().type() ==
      btree::Type::kInteger)
    return Expression::OfOperand(operand);
  OperandSource count = {.kind = OperandSource::Kind::kCount};
  count.parts.push_back(Expression::OfOperand(operand));
  return Expression::OfOperand(statement_.AddOperand(std::move(count)));
}

// Replaces a sort by what applies `limit` to the rows of each outer row apart.
// Returns the column that numbers those.
std::optional<ColumnId> Unnester::KeepRanks(Operator& sorted,
                                            const Expressions& lifted,
                                            Limit limit, bool only_first) {
  using Kind = Expression::Kind;
  auto* sort = sorted.As<Sort>();
  if (sort == nullptr) return std::nullopt;
  const ColumnId rank = statement_.AddColumn(btree::Affinity::kInteger);
  const size_t order_keys = sort->keys.size();
  sorted.kind = Window{.keys = std::move(sort->keys),
                       .order_keys = order_keys,
                       .calls = {{WindowCall::Function::kRowNumber}},
                       .results = {rank}};
  if (!Subdivide(sorted, lifted)) return std::nullopt;

  const Expression zero = Literal(btree::Value::Integer(0));
  const auto unless_negative = [&](int count, Expression otherwise) {
    return Applied(Kind::kCase, Applied(Kind::kLess, CountOf(count), zero),
                   std::move(otherwise), CountOf(count));
  };
  const Expression skipped = unless_negative(limit.offset, zero);
  const Expression taken =
      only_first ? Applied(Kind::kNotEqual, CountOf(limit.count), zero)
                 : unless_negative(limit.count,
                                   Literal(btree::Value::Integer(INT64_MAX)));
  Expressions tests;
  for (const auto& [kind, bound] :
       {std::pair(Kind::kGreater, skipped),
        std::pair(Kind::kLessOrEqual, Applied(Kind::kAdd, skipped, taken))}) {
    OperandSource source = {.kind = OperandSource::Kind::kExpression};
    source.parts.push_back(bound);
    tests.push_back(Applied(
        kind, Expression::OfColumn(rank),
        Expression::OfOperand(statement_.AddOperand(std::move(source)))));
  }
  sorted = Filtered(std::move(sorted), std::move(tests));
  return rank;
}

std::optional<Unnester::Unnested> Unnester::AsSemiJoin(Operator subquery,
                                                       JoinKind kind,
                                                       Expressions conditions) {
  const bool is_list = !conditions.empty() && !IsCorrelated(subquery);
  while (subquery.label.stream < 0 &&
         IsNeedlessForSemiJoin(subquery, conditions)) {
    const auto* project = subquery.As<Project>();
    for (size_t i = 0; project != nullptr && i < conditions.size(); ++i)
      conditions[i] =
          Substituted(std::move(conditions[i]), project->ids, project->values);
    subquery = Operator(std::move(subquery.inputs[0]));
  }
  if (!Lift(subquery, conditions)) return std::nullopt;
  return Unnested{
      std::move(subquery),
      {.kind = kind, .conditions = std::move(conditions), .is_list = is_list}};
}

std::optional<Unnester::Unnested> Unnester::AsMarkJoin(Operator subquery,
                                                       Expressions conditions) {
  std::optional<Unnested> unnested =
      AsSemiJoin(std::move(subquery), JoinKind::kMark, std::move(conditions));
  if (!unnested) return std::nullopt;
  unnested->join.mark = statement_.AddColumn();
  unnested->join.is_subquery = true;
  unnested->value = Expression::OfColumn(unnested->join.mark);
  return unnested;
}

void Unnester::Rename(Unnested& mark_join) {
  Project project;
  HandOn(mark_join.right, project, mark_join.join.conditions);
  mark_join.right = Over(std::move(mark_join.right), std::move(project));
}

// Without a match, only the subquery's own columns are sure to be NULL. With
// one, its `witness` is not.
Unnester::Unnested Unnester::WithValue(Operator rows, Expressions conditions,
                                       Expression value, ColumnId witness) {
  if (!value.is_column() || !Contains(OutputsOf(rows), value.number))
    value = Applied(Expression::Kind::kCase,
                    Applied(Expression::Kind::kIsNot,
                            Expression::OfColumn(witness), Literal({})),
                    std::move(value), Literal({}));
  return {std::move(rows), SubqueryJoin(std::move(conditions)),
          std::move(value)};
}

std::optional<Unnester::Unnested> Unnester::AsLookup(Query subquery,
                                                     ColumnId key) {
  std::optional<Expression> value = TakeValue(subquery);
  // One row is in any order. The caller has seen to it that a LIMIT keeps it.
  Operator& rows = subquery.root;
  while (rows.As<Limit>() != nullptr || rows.As<Sort>() != nullptr)
    rows = Operator(std::move(rows.inputs[0]));
  Expressions conditions;
  if (!value || !Lift(rows, conditions)) return std::nullopt;
  return WithValue(std::move(rows), std::move(conditions), *std::move(value),
                   key);
}

std::optional<Unnester::Unnested> Unnester::AsFirstRow(Query subquery) {
  std::optional<Expression> value = TakeValue(subquery);
  Operator& rows = subquery.root;
  Limit limit = {statement_.AddLiteral(btree::Value::Integer(1)),
                 statement_.AddLiteral(btree::Value::Integer(0))};
  if (const auto* written = rows.As<Limit>()) {
    limit = *written;
    rows = Operator(std::move(rows.inputs[0]));
  }
  Expressions conditions;
  if (!value || !Lift(rows, conditions)) return std::nullopt;
  const std::optional<ColumnId> rank =
      KeepRanks(rows, conditions, limit, /*only_first=*/true);
  if (!rank) return std::nullopt;
  return WithValue(std::move(rows), std::move(conditions), *std::move(value),
                   *rank);
}

std::optional<Unnester::Unnested> Unnester::AsGroups(Query subquery) {
  const std::optional<Expression> value = TakeValue(subquery);
  Operator& grouped = subquery.root;
  const auto* aggregate = grouped.As<Aggregate>();
  Expressions conditions;
  if (!value || aggregate == nullptr || !aggregate->keys.empty() ||
      !Intersection(ColumnsOf(*value), aggregate->carried).empty() ||
      !Lift(grouped.inputs[0], conditions) || !Subdivide(grouped, conditions) ||
      IsCorrelated(grouped))
    return std::nullopt;

  // An outer row with no group gets NULLs, where a count or a total gives zero.
  Expressions results;
  for (size_t i = 0; i < aggregate->calls.size(); ++i) {
    const AggregateCall::Function function = aggregate->calls[i].function;
    Expression& result =
        results.emplace_back(Expression::OfColumn(aggregate->results[i]));
    const bool counts = function == AggregateCall::Function::kCount;
    if (!counts && function != AggregateCall::Function::kTotal) continue;
    Expression is_null = Applied(Expression::Kind::kIs, result, Literal({}));
    result = Applied(
        Expression::Kind::kCase, std::move(is_null),
        Literal(counts ? btree::Value::Integer(0) : btree::Value::Real(0)),
        result);
  }
  Expression whole = Substituted(*value, aggregate->results, results);
  return Unnested{std::move(grouped), SubqueryJoin(std::move(conditions)),
                  std::move(whole)};
}

}  // namespace firecrest::planner::logical
