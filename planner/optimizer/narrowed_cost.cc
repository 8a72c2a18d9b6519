// What a subtree costs once a join hands it keys.

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/algorithm/container.h"
#include "planner/optimizer/costs.h"
#include "planner/optimizer/filters_below.h"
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
double TreeEstimator::CostUnderOne(const Op& op, const KeyFilter& filter) {
  const double whole = FiguresOf(op).own.total;
  if (const auto* query = op.As<logical::HostQuery>())
    return query->IsSearchedBy(filter.column, filter.collation)
               ? cost::kStartSearch + filter.keys * cost::kSearchHost
               : whole;
  double own = whole;
  double saved = 0;
  const auto narrow = [&](const Op& input, absl::Span<const KeyFilter> below) {
    own -= FiguresOf(input).own.total;
    if (!below.empty() && Contains(logical::OutputsOf(input), below[0].column))
      saved += FiguresOf(input).own.total - NarrowedCost(input, below);
  };
  if (const JoinOrder* order = JoinsOf(op)) {
    for (const JoinGraph::Input& input : order->graph().inputs)
      narrow(*input.op, {filter});
  } else {
    for (size_t i = 0; i < op.inputs.size(); ++i)
      narrow(op.inputs[i], FiltersBelow(op, {filter}, i));
  }
  if (saved <= 0) return whole;
  return std::max(whole * filter.share(),
                  whole - saved - (1 - filter.share()) * std::max(own, 0.0));
}

}  // namespace firecrest::planner
