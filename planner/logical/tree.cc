#include "planner/logical/tree.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "btree/schema.h"

namespace firecrest::planner::logical {
namespace {

ColumnSet SetOf(const std::vector<ColumnId>& ids) {
  ColumnSet set = ids;
  std::ranges::sort(set);
  return set;
}

void ForEachArgument(const AggregateCall& call,
                     absl::FunctionRef<void(const Expression&)> visit) {
  if (call.argument) visit(*call.argument);
  absl::c_for_each(call.filter, visit);
  for (const Key& key : call.order) visit(key.value);
  if (call.distinct_by) visit(*call.distinct_by);
}

void ForEachArgument(const WindowCall& call,
                     absl::FunctionRef<void(const Expression&)> visit) {
  absl::c_for_each(call.arguments, visit);
}

int HeightOf(const Operator& op, absl::Span<const int> of_common_tables) {
  const auto* scan = op.As<CommonTableScan>();
  int below = scan != nullptr ? of_common_tables[scan->table] : 0;
  for (const Operator& input : op.inputs)
    below = std::max(below, HeightOf(input, of_common_tables));
  return below + 1;
}

bool TreeMayFail(const Operator& op) {
  bool fails = op.As<HostQuery>() != nullptr && op.As<HostQuery>()->table < 0;
  // A sum may overflow in a row that SQLite would not get to.
  if (const auto* window = op.As<Window>())
    fails = window->checks_numbers ||
            std::ranges::count(window->calls, WindowCall::Function::kSum,
                               &WindowCall::function) > 0;
  if (const auto* aggregate = op.As<Aggregate>())
    fails = std::ranges::any_of(aggregate->calls, &AggregateCall::sorts);
  ForEachExpression(
      op, [&](const Expression& expression) { fails |= expression.MayFail(); });
  return fails || absl::c_any_of(op.inputs, TreeMayFail);
}

}  // namespace

bool IsAmongKeys(ColumnId id, absl::Span<const Key> keys) {
  return absl::c_any_of(keys, [id](const Key& key) {
    return key.value == Expression::OfColumn(id) &&
           key.collation == btree::Collation::kBinary;
  });
}

ColumnId Statement::AddColumn(std::optional<btree::Affinity> affinity) {
  affinities.push_back(affinity);
  return column_count() - 1;
}

int Statement::AddOperand(OperandSource source) {
  // Equal expressions are found to be so only if their operands are one.
  const auto is_same = [&source](const OperandSource& other) {
    return other.kind == source.kind && other.number == source.number &&
           other.literal.get() == source.literal.get() &&
           other.parts == source.parts;
  };
  // Searching them all would be quadratic for a long list.
  constexpr ptrdiff_t kMostSearched = 500;
  const auto end =
      operands.begin() + std::min(std::ssize(operands), kMostSearched);
  if (const auto found = std::find_if(operands.begin(), end, is_same);
      found != end)
    return static_cast<int>(found - operands.begin());
  operands.push_back(std::move(source));
  return static_cast<int>(operands.size()) - 1;
}

int Statement::AddLiteral(btree::Value value) {
  return AddOperand({.literal = btree::OwnedValue(value)});
}

std::vector<Query*> Statement::Queries() {
  std::vector<Query*> queries;
  for (Query& subquery : subqueries) queries.push_back(&subquery);
  queries.push_back(&query);
  for (size_t i = common_tables.size(); i-- > 0;)
    queries.push_back(&common_tables[i]);
  return queries;
}

Operator Joined(Operator left, Operator right, Join join) {
  Operator result = Over(std::move(left), std::move(join));
  result.inputs.push_back(std::move(right));
  return result;
}

Operator Filtered(Operator input, Expressions conditions) {
  return conditions.empty()
             ? std::move(input)
             : Over(std::move(input), Filter{std::move(conditions)});
}

ColumnSet OutputsOf(const Operator& op) {
  if (const auto* fetch = op.As<Fetch>())
    return Union(OutputsOf(op.inputs[0]), SetOf(fetch->ids));
  if (const auto* aggregate = op.As<Aggregate>())
    return Union(aggregate->carried, SetOf(aggregate->results));
  if (const auto* window = op.As<Window>())
    return Union(OutputsOf(op.inputs[0]), SetOf(window->results));
  const auto* join = op.As<Join>();
  if (join != nullptr && join->has_right_columns())
    return Union(OutputsOf(op.inputs[0]), OutputsOf(op.inputs[1]));
  if (join != nullptr && join->kind == JoinKind::kMark)
    return Union(OutputsOf(op.inputs[0]), {join->mark});
  return std::visit(
      [&op](const auto& kind) {
        if constexpr (requires { kind.ids; }) {
          return SetOf(kind.ids);
        } else {
          return OutputsOf(op.inputs[0]);
        }
      },
      op.kind);
}

const Scan* ScanOfRowid(const Operator& op, ColumnId id) {
  if (const auto* scan = op.As<Scan>()) {
    for (size_t i = 0; i < scan->ids.size(); ++i) {
      if (scan->ids[i] == id && scan->columns[i] == btree::kRowidColumn)
        return scan;
    }
  }
  for (const Operator& input : op.inputs) {
    if (const Scan* scan = ScanOfRowid(input, id)) return scan;
  }
  return nullptr;
}

void ForEachExpression(const Operator& op,
                       absl::FunctionRef<void(const Expression&)> visit) {
  std::visit(
      [visit](const auto& kind) {
        if constexpr (requires { kind.conditions; })
          absl::c_for_each(kind.conditions, visit);
        if constexpr (requires { kind.values; })
          absl::c_for_each(kind.values, visit);
        if constexpr (requires { kind.keys; }) {
          for (const Key& key : kind.keys) visit(key.value);
        }
        if constexpr (requires { kind.calls; }) {
          for (const auto& call : kind.calls) ForEachArgument(call, visit);
        }
      },
      op.kind);
}

ColumnSet ColumnsRead(const Operator& op) {
  if (const auto* fetch = op.As<Fetch>()) return {fetch->rowid};
  ColumnSet read;
  if (const auto* query = op.As<HostQuery>()) {
    for (const ColumnId id : query->arguments) AddColumn(id, read);
  } else if (const auto* all = op.As<UnionAll>()) {
    for (const std::vector<ColumnId>& arm : all->arms)
      read = Union(read, SetOf(arm));
  }
  ForEachExpression(op, [&read](const Expression& expression) {
    AddColumns(expression, read);
  });
  return read;
}

Expression Substituted(Expression expression, absl::Span<const ColumnId> ids,
                       const Expressions& values) {
  if (expression.is_column()) {
    const auto* found = absl::c_find(ids, expression.number);
    return found != ids.end() ? values[found - ids.begin()] : expression;
  }
  for (Expression& operand : expression.operands)
    operand = Substituted(std::move(operand), ids, values);
  return expression;
}

int HeightOf(const Statement& statement) {
  std::vector<int> of_common_tables;
  for (const Query& table : statement.common_tables)
    of_common_tables.push_back(HeightOf(table.root, of_common_tables));
  // A subquery may run on first need, at the bottom of the tree.
  int of_subqueries = 0;
  for (const Query& subquery : statement.subqueries)
    of_subqueries =
        std::max(of_subqueries, HeightOf(subquery.root, of_common_tables));
  return HeightOf(statement.query.root, of_common_tables) + of_subqueries;
}

bool MayFail(const Statement& statement) {
  const auto query_may_fail = [](const Query& query) {
    return TreeMayFail(query.root);
  };
  const auto operand_may_fail = [](const OperandSource& source) {
    return source.kind == OperandSource::Kind::kCount ||
           std::ranges::any_of(source.parts, &Expression::MayFail);
  };
  return query_may_fail(statement.query) ||
         absl::c_any_of(statement.subqueries, query_may_fail) ||
         absl::c_any_of(statement.common_tables, query_may_fail) ||
         absl::c_any_of(statement.operands, operand_may_fail);
}

}  // namespace firecrest::planner::logical
