// What a window costs, and the operators for it.

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "planner/costs.h"
#include "planner/optimizer/costs.h"
#include "planner/optimizer/filters_below.h"
#include "planner/optimizer/program_builder.h"

namespace firecrest::planner {
namespace {

// The greatest value of one of `columns` that `condition` lets pass.
std::optional<int64_t> UpperBoundOn(const std::vector<ColumnId>& columns,
                                    const Expression& condition,
                                    Context& context) {
  using Kind = Expression::Kind;
  if (!condition.is_comparison()) return std::nullopt;
  const size_t side = condition.operands[0].is_column() ? 0 : 1;
  const Expression& column = condition.operands[side];
  const Expression& bound = condition.operands[1 - side];
  const bool is_below =
      condition.kind == Kind::kEqual ||
      condition.kind == (side == 0 ? Kind::kLess : Kind::kGreater) ||
      condition.kind ==
          (side == 0 ? Kind::kLessOrEqual : Kind::kGreaterOrEqual);
  if (!is_below || !column.is_column() || bound.kind != Kind::kOperand ||
      !absl::c_linear_search(columns, column.number))
    return std::nullopt;
  const btree::Value value = context.KnownOperand(bound.number).value;
  return value.type() == btree::Type::kInteger ? std::optional(value.integer())
                                               : std::nullopt;
}

// SQLite does not sort again what a window has left in the order of the goal.
bool StartsWith(absl::Span<const logical::Key> keys, const Goal& goal) {
  return goal.order != nullptr && keys.size() > goal.ties.size() &&
         keys[0] == *goal.order &&
         keys.subspan(1, goal.ties.size()) == goal.ties;
}

}  // namespace

// Leaving out the later rows of a partition changes no rank of an earlier one.
void TreeEstimator::NoteRanksWanted(const Op& op, const Expressions& filter) {
  constexpr int64_t kMostRanks = 1000;
  const auto is_rank = [](const logical::WindowCall& call) {
    return call.function == logical::WindowCall::Function::kRowNumber ||
           call.function == logical::WindowCall::Function::kRank;
  };
  const auto* window = op.As<logical::Window>();
  if (window == nullptr || window->order_keys == 0 ||
      !absl::c_all_of(window->calls, is_rank))
    return;
  for (const Expression& condition : filter) {
    const std::optional<int64_t> ranks =
        UpperBoundOn(window->results, condition, context_);
    if (ranks >= 1 && ranks <= kMostRanks) ranks_wanted_[&op] = *ranks;
  }
}

std::optional<size_t> TreeEstimator::RanksWantedOf(const Op& op) const {
  const auto found = ranks_wanted_.find(&op);
  return found != ranks_wanted_.end() ? std::optional(found->second)
                                      : std::nullopt;
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Window& window,
                                        Goal goal) {
  FC_ASSIGN_OR_RETURN(Figures figures, Estimate(op.inputs[0]));
  logical::ForEachExpression(op, [&](const Expression& expression) {
    AddComputing(expression, figures.rows, figures);
  });
  const double all = figures.rows;
  if (const std::optional<size_t> ranks = RanksWantedOf(op)) {
    auto kept = static_cast<double>(*ranks);
    for (const logical::Key& key : window.partition())
      kept *= Distinct(key.value);
    figures.rows = std::min(all, kept);
    figures.own.total += all * cost::kHashLookup;
  }
  const auto calls = static_cast<double>(window.calls.size());
  figures.own =
      figures.own
          .Blocking(window.keys.empty() ? 0 : figures.rows * cost::kSortRow)
          .Streaming(figures.rows * cost::kWindowRow * (1 + calls));

  // From an index, or with no keys, SQLite gives its first rows at once.
  const bool sorts = !window.keys.empty() && !IsIndexed(window.keys[0].value);
  if (sorts) figures.host = figures.host.Blocking(all * cost::host::kSortRow);
  figures.host.total += all * cost::host::kWindowRow * (1 + calls);
  figures.host.in_order = !sorts && StartsWith(window.keys, goal);
  for (const ColumnId id : window.results) origins_[id].distinct = figures.rows;
  return figures;
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Window& window,
                                             const Wanted& wanted) {
  ColumnSet kept =
      Intersection(wanted.columns, logical::OutputsOf(op.inputs[0]));
  const ColumnSet read = Union(kept, logical::ColumnsRead(op));
  FC_ASSIGN_OR_RETURN(
      exec::OperatorPtr input,
      Build(op.inputs[0], {read, FiltersBelow(op, wanted.filters)}));
  const Estimate estimate = estimator_.FiguresOf(op).estimate();
  if (const std::optional<size_t> ranks = estimator_.RanksWantedOf(op)) {
    ++chosen_.program.hash_tables;
    input = exec::MakePartitionTop(std::move(input), window, read, *ranks,
                                   estimate);
  }
  if (!window.keys.empty()) {
    ++chosen_.program.memory_users;
    input = exec::MakeSort(std::move(input),
                           {.keys = window.keys,
                            .columns = read,
                            .partition_keys = window.partition_keys},
                           estimate);
  }
  ++chosen_.program.memory_users;
  return exec::MakeWindow(std::move(input), window, std::move(kept), estimate);
}

}  // namespace firecrest::planner
