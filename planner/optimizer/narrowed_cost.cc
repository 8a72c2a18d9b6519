// What a subtree costs once a join hands it keys.
//
// It follows the keys down the way that ProgramBuilder passes them.

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/algorithm/container.h"
#include "planner/optimizer/costs.h"
#include "planner/optimizer/tree_estimator.h"

namespace firecrest::planner {
namespace {

double CostOfScan(const ScanChoice& scan, double whole,
                  absl::Span<const KeyFilter> filters) {
  std::vector<KeyFilter> on_table;
  for (const KeyFilter& filter : filters) {
    const std::optional<int> column =
        scan.ColumnOf(Expression::OfColumn(filter.column));
    if (column)
      on_table.push_back(
          {.column = *column, .keys = filter.keys, .domain = filter.domain});
  }
  return whole * scan.CostWith(on_table) / std::max(scan.CostWith({}), 1e-3);
}

// The id under which the input of `op` gets the keys for a column, if it does.
std::optional<ColumnId> PassedAs(const logical::Operator& op, ColumnId id) {
  if (const auto* project = op.As<logical::Project>()) {
    const auto found = absl::c_find(project->ids, id);
    if (found == project->ids.end()) return std::nullopt;
    const Expression& value = project->values[found - project->ids.begin()];
    return value.is_column() ? std::optional(value.number) : std::nullopt;
  }
  const auto* aggregate = op.As<logical::Aggregate>();
  const bool passes = aggregate != nullptr
                          ? aggregate->IsKey(id)
                          : op.As<logical::Filter>() != nullptr ||
                                op.As<logical::Fetch>() != nullptr;
  return passes ? std::optional(id) : std::nullopt;
}

}  // namespace

double TreeEstimator::NarrowedCost(const Op& op,
                                   absl::Span<const KeyFilter> filters) {
  double cost = FiguresOf(op).own.total;
  if (filters.empty()) return cost;
  if (const ScanChoice* scan = ScanOf(op))
    return CostOfScan(*scan, cost, filters);
  for (const KeyFilter& filter : filters)
    cost = std::min(cost, CostUnderOne(op, filter));
  return cost;
}

// The work of an operator shrinks with the rows of the input that is narrowed.
double TreeEstimator::CostUnderOne(const Op& op, KeyFilter filter) {
  const double whole = FiguresOf(op).own.total;
  if (const auto* query = op.As<logical::HostQuery>())
    return query->IsSearchedBy(filter.column, filter.collation)
               ? cost::kStartSearch + filter.keys * cost::kSearchHost
               : whole;
  std::vector<const Op*> inputs;
  if (const JoinOrder* order = JoinsOf(op)) {
    for (const JoinGraph::Input& input : order->graph().inputs)
      inputs.push_back(input.op);
  } else if (const std::optional<ColumnId> id = PassedAs(op, filter.column)) {
    filter.column = *id;
    inputs.push_back(op.inputs.data());
  }
  double own = whole;
  double saved = 0;
  for (const Op* input : inputs) {
    own -= FiguresOf(*input).own.total;
    if (Contains(logical::OutputsOf(*input), filter.column))
      saved += FiguresOf(*input).own.total - NarrowedCost(*input, {filter});
  }
  if (saved <= 0) return whole;
  return std::max(whole * filter.share(),
                  whole - saved - (1 - filter.share()) * std::max(own, 0.0));
}

}  // namespace firecrest::planner
