// What a grouping costs, and the operators for it.

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "planner/costs.h"
#include "planner/optimizer/costs.h"
#include "planner/optimizer/filters_below.h"
#include "planner/optimizer/program_builder.h"

namespace firecrest::planner {
namespace {

// A hash table of so many groups still fits the processor's cache.
constexpr double kCachedGroups = 50'000;

// Null unless all that the aggregate computes is one min() or max().
const logical::AggregateCall* LoneExtreme(const logical::Aggregate& aggregate) {
  return aggregate.calls.size() == 1 && aggregate.calls[0].is_extreme() &&
                 aggregate.calls[0].filter.empty()
             ? aggregate.calls.data()
             : nullptr;
}

// For each row.
double HostCostOfCalls(const logical::Aggregate& aggregate) {
  double each = 0;
  for (const logical::AggregateCall& call : aggregate.calls)
    each += call.distinct || call.sorts() ? cost::host::kSortRow / 2
                                          : 2 * cost::host::kCompute;
  return each;
}

// Whether all rows of each group of `op` compare equal in `order`: it is a key,
// or a column of a table whose rowid is one.
bool SharesKey(const logical::Operator& op, const logical::Key& order) {
  const auto settles = [&](const logical::Key& key) {
    if (key.value == order.value && key.collation == order.collation)
      return true;
    const logical::Scan* scan = key.value.is_column() && order.value.is_column()
                                    ? logical::ScanOfRowid(op, key.value.number)
                                    : nullptr;
    return scan != nullptr &&
           absl::c_linear_search(scan->ids, order.value.number);
  };
  return absl::c_any_of(op.As<logical::Aggregate>()->keys, settles);
}

Repeats RepeatsNeeded(const logical::Aggregate& aggregate) {
  Repeats repeats = Repeats::kIgnored;
  for (const logical::AggregateCall& call : aggregate.calls) {
    if (call.is_extreme() || (call.distinct && !call.sorts())) continue;
    if (call.function != logical::AggregateCall::Function::kCount)
      return Repeats::kEach;
    repeats = Repeats::kCounted;
  }
  return repeats;
}

// Whether no two rows of the table have the same value for the call.
bool IsUnique(const logical::AggregateCall& call, const ScanChoice& scan) {
  const std::optional<int> column = scan.ColumnOf(*call.argument);
  return column == btree::kRowidColumn ||
         absl::c_any_of(scan.table().table().schema().indices,
                        [&](const btree::Index& index) {
                          return index.unique && index.has_tree() &&
                                 index.parts.size() == 1 &&
                                 index.parts[0].column == column &&
                                 index.parts[0].collation == call.collation;
                        });
}

}  // namespace

// Keys that are columns of one table often depend on each other, as a town does
// on its country. They are sampled together if there are rows enough to matter.
double TreeEstimator::GroupsOf(absl::Span<const logical::Key> keys,
                               double rows) const {
  constexpr double kRowsWorthSamples = 100'000;
  std::map<int, std::pair<double, std::vector<int>>> by_table;
  double groups = 1;
  for (const logical::Key& key : keys) {
    const Origin* origin = OriginOf(key.value);
    if (origin == nullptr || origin->table == nullptr || origin->column < 0) {
      groups *= Distinct(key.value);
      continue;
    }
    const auto table = static_cast<int>(origin->table - tables_.data());
    auto& [product, columns] =
        by_table.try_emplace(table, 1, std::vector<int>()).first->second;
    product *= Distinct(key.value);
    columns.push_back(origin->column);
  }
  for (const auto& [table, own] : by_table) {
    const auto& [product, columns] = own;
    const bool samples = columns.size() > 1 && rows >= kRowsWorthSamples;
    groups *=
        samples
            ? std::min(
                  product,
                  tables_[table].statistics->JointDistinct(columns).value_or(
                      product))
            : product;
  }
  return std::min(groups, std::max(rows, 1.0));
}

// The first row in order settles a lone min() or max(). The first few groups in
// order have all their rows among the first few values of that order.
Goal TreeEstimator::GoalBelow(const Op& op, const logical::Aggregate& aggregate,
                              Goal goal) {
  const logical::AggregateCall* call = LoneExtreme(aggregate);
  if (call != nullptr && aggregate.keys.empty() && aggregate.carried.empty()) {
    const logical::Key order = {
        *call->argument, call->collation,
        call->function == logical::AggregateCall::Function::kMax};
    return {.rows = 1,
            .order = orders_.emplace_back(1, order).data(),
            .skips_nulls = true,
            .is_exact = true,
            .is_offered = op.inputs[0].As<logical::Project>() == nullptr};
  }
  if (goal.order == nullptr || !goal.is_exact || goal.skips_nulls ||
      !SharesKey(op, *goal.order))
    return {};
  return {.rows = goal.rows,
          .order = goal.order,
          .by_values = true,
          .is_exact = true,
          .limit = goal.limit,
          .is_offered = false};
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Aggregate& aggregate,
                                        Goal goal) {
  FC_ASSIGN_OR_RETURN(Figures figures,
                      Estimate(op.inputs[0], GoalBelow(op, aggregate, goal)));
  const double groups = GroupsOf(aggregate.keys, figures.rows);
  logical::ForEachExpression(op, [&](const Expression& expression) {
    AddComputing(expression, figures.rows, figures);
  });

  double each = 0;
  for (const logical::AggregateCall& call : aggregate.calls)
    each += call.sorts() ? cost::kSortValue : cost::kCompute;
  if (!aggregate.keys.empty())
    each += groups > kCachedGroups ? cost::kHashLookup : cost::kIndexArray;
  const double work = figures.rows * each + groups * cost::kMakeGroup;
  const ScanChoice* scan = ScanOf(op.inputs[0]);
  const bool only_counts = scan != nullptr && !scan->has_conditions() &&
                           logical::ColumnsRead(op).empty();
  const double share = ShareOfTop(op.inputs[0]);
  const Cost own =
      only_counts ? Cost()
      : figures.own.in_order
          ? Cost().Blocking(figures.own.Streaming(work).Upto(share))
      : aggregate.calls.empty() ? figures.own.Streaming(work)
                                : figures.own.Blocking(work);
  for (const ColumnId id : aggregate.results) origins_[id].distinct = groups;
  const Cost host = aggregate.keys.empty()
                        ? HostCostOfTotals(op, aggregate, figures)
                        : HostCostOfGroups(op, aggregate, figures, goal);
  return Figures{groups, {own.startup, own.total}, host};
}

// SQLite has shortcuts for a lone count(*), min() or max().
Cost TreeEstimator::HostCostOfTotals(const Op& op,
                                     const logical::Aggregate& aggregate,
                                     const Figures& input) {
  const ScanChoice* scan = ScanOf(op.inputs[0]);
  const logical::AggregateCall* lone = LoneExtreme(aggregate);
  // A virtual table is asked for an order only on behalf of max().
  if (scan != nullptr && lone != nullptr && IsIndexed(*lone->argument) &&
      (scan->table().is_mirror() ||
       lone->function == logical::AggregateCall::Function::kMax))
    return {};
  if (input.host.in_order && JoinsOf(op.inputs[0]) != nullptr)
    return Cost().Blocking(FiguresOfTop(op.inputs[0]).host.total);
  const bool only_counts = scan != nullptr && scan->table().is_mirror() &&
                           !scan->has_conditions() &&
                           logical::ColumnsRead(op).empty();
  return only_counts
             ? Cost().Blocking(input.rows * cost::host::kCountRow)
             : input.host.Blocking(input.rows * HostCostOfCalls(aggregate));
}

// SQLite sorts the rows, unless an index has them in order.
Cost TreeEstimator::HostCostOfGroups(const Op& op,
                                     const logical::Aggregate& aggregate,
                                     const Figures& input, Goal goal) const {
  const double each = HostCostOfCalls(aggregate);
  const Expression& first = aggregate.keys[0].value;
  const bool follows_goal = goal.order != nullptr && goal.order->value == first;
  // DISTINCT leaves SQLite free to walk any index.
  const bool walks =
      input.host.in_order && (aggregate.calls.empty() || follows_goal);
  if (walks || LeadsIndex(first)) {
    Cost streamed =
        input.host.Streaming(input.rows * (each + cost::host::kCompute));
    // Among joined Firecrest tables, it may well start with another.
    streamed.in_order =
        walks || (follows_goal && (OriginOf(first)->table->is_mirror() ||
                                   JoinsOf(op.inputs[0]) == nullptr));
    return streamed;
  }
  if (!aggregate.calls.empty())
    return input.host.Blocking(input.rows * (each + cost::host::kSortRow));
  return {input.host.startup,
          input.host.total + input.rows * cost::host::kSortRow / 2};
}

double TreeEstimator::HostRowsPerGroup(const Op& op) {
  // Finding a min() or max() in an index takes as long as reading so many.
  constexpr double kRowsLikeAnExtreme = 8;
  const logical::Aggregate& aggregate = *op.As<logical::Aggregate>();
  const logical::AggregateCall* lone = LoneExtreme(aggregate);
  const ScanChoice* scan = ScanOf(op.inputs[0]);
  if (lone != nullptr && scan != nullptr &&
      scan->HasOrderWithin(aggregate.keys, *lone->argument))
    return kRowsLikeAnExtreme;
  // A walk in the order of the argument passes the rows of the other groups.
  return lone != nullptr && LeadsIndex(*lone->argument)
             ? kRowsLikeAnExtreme + FiguresOf(op).rows
             : FiguresOf(op.inputs[0]).rows;
}

ProgramBuilder::Result ProgramBuilder::Build(
    const Op& op, const logical::Aggregate& aggregate, const Wanted& wanted) {
  logical::Aggregate simpler = aggregate;
  const ScanChoice* scan = estimator_.ScanOf(op.inputs[0]);
  for (logical::AggregateCall& call : simpler.calls) {
    call.distinct &= scan == nullptr || !call.argument || call.distinct_by ||
                     !IsUnique(call, *scan);
    chosen_.program.hash_tables += call.distinct && !call.sorts() ? 1 : 0;
    chosen_.program.memory_users += call.sorts() ? 1 : 0;
  }
  chosen_.program.hash_tables += aggregate.keys.empty() ? 0 : 1;

  Wanted below = {.columns = Union(logical::ColumnsRead(op), aggregate.carried),
                  .repeats = RepeatsNeeded(simpler),
                  .any_rowid = aggregate.carried};
  std::erase_if(below.any_rowid, [&op](ColumnId id) {
    return Contains(logical::ColumnsRead(op), id);
  });
  below.filters = FiltersBelow(op, wanted.filters);
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      BuildTop(op.inputs[0], std::move(below)));

  // A LIMIT on groups in the order of a key spares making most of them. Those
  // that lose some of their rows here are sure to miss it.
  constexpr double kGroupsPerResult = 20;
  const logical::Key* top = wanted.top;
  if (top != nullptr && !estimator_.FiguresOf(op.inputs[0]).own.in_order &&
      SharesKey(op, *top) &&
      estimator_.Distinct(top->value) >= kGroupsPerResult * *wanted.rows) {
    const Estimate estimate = input->estimate();
    input = exec::MakeTopFilter(std::move(input),
                                {.key = *top,
                                 .wanted = static_cast<size_t>(*wanted.rows),
                                 .by_values = true},
                                estimate);
  }
  return exec::MakeAggregate(std::move(input), std::move(simpler),
                             estimator_.FiguresOf(op).estimate());
}

}  // namespace firecrest::planner
