#include "planner/optimizer/tree_estimator.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <variant>

#include "btree/status.h"
#include "planner/choose/condition_share.h"
#include "planner/costs.h"
#include "planner/optimizer/costs.h"
#include "planner/vectors/kernels/kernel.h"

namespace firecrest::planner {
namespace {

bool IsJoins(const logical::Operator& op) {
  return op.As<logical::Join>() != nullptr ||
         (op.As<logical::Filter>() != nullptr &&
          op.inputs[0].As<logical::Join>() != nullptr);
}

Goal GoalOfLimit(const logical::Limit& limit, Context& context) {
  constexpr double kTypicalLimit = 100;
  constexpr int64_t kMostRows = int64_t{1} << 52;  // A double holds it exactly.
  if (!context.KnownOperand(limit.count).known ||
      !context.KnownOperand(limit.offset).known)
    return {.rows = kTypicalLimit, .is_exact = true, .limit = &limit};
  // A count that is no integer fails again when the LIMIT runs.
  const int64_t rows = exec::RowsWanted(limit, context).value_or(1);
  if (rows > kMostRows) return {};
  return {.rows = static_cast<double>(rows), .is_exact = true};
}

}  // namespace

absl::StatusOr<Figures> TreeEstimator::Estimate(const logical::Operator& op,
                                                Goal goal) {
  goals_[&op] = goal;
  FC_ASSIGN_OR_RETURN(
      const Figures figures,
      std::visit([&](const auto& kind) { return Of(op, kind, goal); },
                 op.kind));
  return figures_[&op] = figures;
}

// The row after the last that is wanted has to be seen too.
Goal TreeEstimator::InRows(Goal goal, double all) const {
  if (std::exchange(goal.by_values, false))
    goal.rows =
        1 + *goal.rows * std::max(all / Distinct(goal.order->value), 1.0);
  return goal;
}

// The same goal for an input, whose `values` become the columns `ids`.
Goal TreeEstimator::Substituted(Goal goal, absl::Span<const ColumnId> ids,
                                const Expressions& values) {
  if (goal.order == nullptr) return goal;
  std::vector<logical::Key>& keys = orders_.emplace_back(1, *goal.order);
  keys.insert(keys.end(), goal.ties.begin(), goal.ties.end());
  for (logical::Key& key : keys)
    key.value = logical::Substituted(std::move(key.value), ids, values);
  goal.order = keys.data();
  goal.ties = absl::MakeSpan(keys).subspan(1);
  return goal;
}

// Of the rows of an input that comes in order, those that meet its goal.
double TreeEstimator::ShareOfTop(const Op& op) const {
  const double all = FiguresOf(op).rows;
  return InRows(GoalOf(op), all).Share(all, /*in_order=*/true);
}

// An input that comes in order is read only until its goal is met.
Figures TreeEstimator::FiguresOfTop(const Op& op) const {
  Figures figures = FiguresOf(op);
  const double share = ShareOfTop(op);
  if (figures.own.in_order) figures.rows *= share;
  for (Cost* cost : {&figures.own, &figures.host}) {
    if (cost->in_order) *cost = {cost->startup, cost->Upto(share)};
  }
  return figures;
}

ScanChoice* TreeEstimator::ScanOf(const logical::Operator& op) {
  const auto found = scans_.find(&op);
  return found != scans_.end() ? &found->second : nullptr;
}

const JoinOrder* TreeEstimator::JoinsOf(const logical::Operator& op) const {
  const auto found = joins_.find(&op);
  return found != joins_.end() ? &found->second : nullptr;
}

const TreeEstimator::Origin* TreeEstimator::OriginOf(
    const Expression& expression) const {
  if (expression.is_conversion()) return OriginOf(expression.operands[0]);
  if (!expression.is_column()) return nullptr;
  const Origin& origin = origins_[expression.number];
  return origin.value ? OriginOf(*origin.value) : &origin;
}

double TreeEstimator::Distinct(const Expression& expression) const {
  constexpr double kTruthValues = 2;
  if (expression.kind >= Expression::Kind::kEqual &&
      expression.kind <= Expression::Kind::kOr)
    return kTruthValues;
  double distinct = 1;
  for (const ColumnId id : ColumnsOf(expression)) {
    const Origin& origin = origins_[id];
    distinct *= origin.table != nullptr ? origin.table->Distinct(origin.column)
                : origin.value          ? Distinct(*origin.value)
                                        : origin.distinct;
  }
  return std::max(distinct, 1.0);
}

bool TreeEstimator::IsNumeric(const Expression& expression) const {
  return expression.is_column() ? statement_.affinities[expression.number] !=
                                      btree::Affinity::kText
                                : expression.is_numeric();
}

bool TreeEstimator::IsIndexed(const Expression& expression) const {
  const Origin* origin = OriginOf(expression);
  return origin != nullptr && origin->table != nullptr &&
         origin->table->IsIndexed(origin->column);
}

bool TreeEstimator::LeadsIndex(const Expression& expression) const {
  const Origin* origin = OriginOf(expression);
  return origin != nullptr && origin->table != nullptr &&
         origin->table->LeadsIndex(origin->column);
}

double TreeEstimator::Collisions(const Expression& expression) const {
  const Origin* origin = OriginOf(expression);
  const double even = 1 / Distinct(expression);
  if (origin == nullptr || origin->table == nullptr || origin->column < 0)
    return even;
  const auto sample = origin->table->statistics->Sample(origin->column);
  if (!sample.ok() || (*sample)->values.size() < 2) return even;
  const std::vector<btree::OwnedValue>& values = (*sample)->values;
  double pairs = 0;
  for (size_t i = 1, run = 0; i < values.size(); ++i) {
    run = !values[i].get().is_null() && values[i].get() == values[i - 1].get()
              ? run + 1
              : 0;
    pairs += 2 * static_cast<double>(run);
  }
  return std::max(
      even, pairs / static_cast<double>(values.size() * (values.size() - 1)));
}

// Nothing if it is not known without calling the host.
std::optional<btree::OwnedValue> TreeEstimator::TypicalValue(
    const Expression& expression) const {
  if (const Expression* operand = expression.AsOperand()) {
    const Operand& known = context_.KnownOperand(operand->number);
    return known.known ? std::optional(btree::OwnedValue(known.value))
                       : std::nullopt;
  }
  const Origin* origin = OriginOf(expression);
  if (origin == nullptr || origin->table == nullptr || origin->column < 0)
    return std::nullopt;
  const auto sample = origin->table->statistics->Sample(origin->column);
  if (!sample.ok() || (*sample)->values.empty()) return std::nullopt;
  // The NULLs come first.
  return (*sample)->values[(*sample)->values.size() * 3 / 4];
}

// It is tried on typical arguments if the `calls` are enough to repay that.
bool TreeEstimator::KernelServes(const Expression& call, double calls) const {
  constexpr double kCallsWorthASample = 5'000;
  const Kernel kernel = FindKernel(call);
  if (kernel == nullptr || !context_.host().SuitsKernels()) return false;
  if (calls < kCallsWorthASample) return true;
  std::vector<btree::OwnedValue> typical;
  for (const Expression& operand : call.operands) {
    std::optional<btree::OwnedValue> value = TypicalValue(operand);
    if (!value) return true;
    typical.push_back(*std::move(value));
  }
  std::vector<btree::Value> arguments(typical.size());
  std::ranges::transform(typical, arguments.begin(), &btree::OwnedValue::get);
  std::string buffer;
  return kernel(arguments, buffer).has_value();
}

void TreeEstimator::AddComputing(const Expression& expression, double rows,
                                 Figures& figures) const {
  if (expression.kind <= Expression::Kind::kOperand) return;
  for (const Expression& operand : expression.operands)
    AddComputing(operand, rows, figures);
  figures.own.total += rows * cost::kCompute;
  figures.host.total += rows * cost::host::kCompute;
  if (!expression.IsExpensiveCall()) return;
  // A call on one column is made once for each of its values.
  const bool matches = expression.name == "LIKE" || expression.name == "GLOB";
  const double calls = ColumnsOf(expression).size() == 1
                           ? std::min(rows, Distinct(expression))
                           : rows;
  figures.own.total +=
      calls * (matches                           ? cost::kMatchPattern
               : KernelServes(expression, calls) ? cost::kCallKernel
                                                 : cost::kCallHost);
  figures.host.total +=
      rows * (matches ? cost::kMatchPattern : cost::host::kCall);
}

void TreeEstimator::NoteColumns(const logical::TableColumns& columns) {
  for (size_t i = 0; i < columns.ids.size(); ++i)
    origins_[columns.ids[i]] = {&tables_[columns.table], columns.columns[i]};
}

TreeEstimator::Result TreeEstimator::OfScan(const Op& op, const Op& scan,
                                            const Expressions& conditions,
                                            Goal goal) {
  const auto& columns = *scan.As<logical::Scan>();
  NoteColumns(columns);
  ScanChoice& choice = scans_
                           .try_emplace(&op, statement_, scan, conditions,
                                        tables_[columns.table], context_)
                           .first->second;
  FC_RETURN_IF_ERROR(choice.Estimate());
  Figures figures = choice.figures();
  for (const Expression& condition : choice.untested())
    AddComputing(condition, choice.rows_by_terms(), figures);
  if (goal.order == nullptr || !goal.rows) return figures;

  // For a grouping, an index can also give each of its keys just once.
  const bool is_grouped = goal.by_values;
  goal = InRows(goal, figures.rows);
  if (is_grouped && *goal.rows > Distinct(goal.order->value)) return figures;

  // Both costs are for all rows, so that the goal's share of them is right.
  const double share = goal.Share(figures.rows, /*in_order=*/true);
  FC_ASSIGN_OR_RETURN(const std::optional<double> in_order,
                      choice.CostInOrder(goal, *goal.rows));
  if (in_order && (*in_order < figures.own.total || choice.is_forced()))
    figures.own = {0, *in_order / share, /*in_order=*/true};
  const double walking = choice.HostCostInOrder(*goal.order);
  if (choice.table().is_mirror()) {
    if (walking * share < figures.host.total)
      figures.host = {0, walking, /*in_order=*/true};
  } else if (goal.is_offered) {
    // Lowering reads the NULLs apart, and a Firecrest table keeps the top rows
    // itself.
    logical::Key plain = *goal.order;
    plain.nulls_high = false;
    FC_ASSIGN_OR_RETURN(
        const std::optional<double> lowered,
        plain == *goal.order
            ? in_order
            : choice.CostInOrder({.order = &plain, .ties = goal.ties},
                                 *goal.rows));
    figures.host = lowered ? Cost{0, *lowered / share, true}
                   : choice.untested().empty()
                       ? Cost{figures.own.total, figures.own.total, true}
                       : figures.host;
  }
  return figures;
}

TreeEstimator::Result TreeEstimator::OfJoins(const Op& op, Goal goal) {
  JoinOrder& order = joins_.try_emplace(&op, op, *this).first->second;
  return order.Choose(goal);
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Scan& /*scan*/,
                                        Goal goal) {
  return OfScan(op, op, {}, goal);
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Join& /*join*/,
                                        Goal goal) {
  return OfJoins(op, goal);
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Filter& filter,
                                        Goal goal) {
  if (op.inputs[0].As<logical::Scan>() != nullptr)
    return OfScan(op, op.inputs[0], filter.conditions, goal);
  if (IsJoins(op)) return OfJoins(op, goal);
  NoteRanksWanted(op.inputs[0], filter.conditions);
  double share = 1;
  for (const Expression& condition : filter.conditions)
    share = std::min(share, GuessedShare(condition));
  if (goal.order == nullptr) goal = {};
  if (goal.rows) *goal.rows /= share;
  goal.is_exact = false;
  FC_ASSIGN_OR_RETURN(Figures figures, Estimate(op.inputs[0], goal));
  for (const Expression& condition : filter.conditions)
    AddComputing(condition, figures.rows, figures);
  if (!RanksWantedOf(op.inputs[0])) figures.rows *= share;
  return figures;
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Fetch& fetch,
                                        Goal goal) {
  NoteColumns(fetch);
  FC_ASSIGN_OR_RETURN(Figures figures, Estimate(op.inputs[0], goal));
  figures.own.total +=
      figures.rows * (cost::kFetchRowAtRandom +
                      static_cast<double>(fetch.ids.size()) * cost::kFetchRow);
  return figures;
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::HostQuery& query,
                                        Goal /*goal*/) {
  Figures figures;
  if (op.inputs.empty()) {
    const double all =
        query.table >= 0 ? tables_[query.table].rows() : query.rows;
    figures = {all * query.share,
               {0, all * cost::host::kScanRow},
               {0, all * cost::host::kScanRow}};
  } else {
    FC_ASSIGN_OR_RETURN(figures, Estimate(op.inputs[0]));
    figures.own =
        figures.own.Blocking(figures.rows * 2 * cost::kCrossCell *
                             static_cast<double>(query.arguments.size() + 1));
    if (query.may_end_early) figures.host.total = figures.host.startup;
  }
  figures.own.total += figures.rows * cost::kCrossCell *
                       static_cast<double>(query.ids.size() + 1);
  for (const ColumnId id : query.ids)
    origins_[id].distinct =
        query.table >= 0 ? tables_[query.table].rows() : figures.rows;
  return figures;
}

TreeEstimator::Result TreeEstimator::Of(const Op& /*op*/,
                                        const logical::CommonTableScan& scan,
                                        Goal /*goal*/) {
  const logical::Query& table = statement_.common_tables[scan.table];
  const double rows = FiguresOf(table.root).rows;
  for (size_t i = 0; i < scan.ids.size(); ++i)
    origins_[scan.ids[i]].value =
        Expression::OfColumn(table.outputs[scan.columns[i]]);
  return Figures{
      rows, {0, rows * cost::kCrossCell}, {0, rows * cost::host::kScanRow}};
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Project& project,
                                        Goal goal) {
  FC_ASSIGN_OR_RETURN(
      Figures figures,
      Estimate(op.inputs[0], Substituted(goal, project.ids, project.values)));
  for (size_t i = 0; i < project.ids.size(); ++i) {
    if (project.values[i] != Expression::OfColumn(project.ids[i]))
      origins_[project.ids[i]].value = project.values[i];
    AddComputing(project.values[i], figures.rows, figures);
  }
  return figures;
}

TreeEstimator::Result TreeEstimator::Of(const Op& op, const logical::Sort& sort,
                                        Goal goal) {
  Goal below = goal.order == nullptr ? goal : Goal();
  below.order = sort.keys.data();
  below.ties = absl::MakeSpan(sort.keys).subspan(1);
  FC_ASSIGN_OR_RETURN(
      Figures figures,
      Estimate(op.inputs[0], limits_ == Limits::kEndEarly ? below : Goal()));
  logical::ForEachExpression(op, [&](const Expression& expression) {
    AddComputing(expression, figures.rows, figures);
  });
  const double kept = std::min(figures.rows, below.rows.value_or(figures.rows));
  const double sorting = figures.rows * cost::kCompute + kept * cost::kSortRow;
  figures.own = figures.own.in_order
                    ? Cost{figures.own.startup, figures.own.total}
                    : figures.own.Blocking(sorting);
  figures.host =
      figures.host.in_order
          ? Cost{figures.host.startup, figures.host.total}
          : figures.host.Blocking(figures.rows * 4 * cost::host::kCompute +
                                  kept * cost::host::kSortRow);
  return figures;
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::Limit& limit,
                                        Goal /*goal*/) {
  const Goal goal = GoalOfLimit(limit, context_);
  const bool ends_early = limits_ == Limits::kEndEarly;
  const bool sorts = op.inputs[0].As<logical::Sort>() != nullptr;
  FC_ASSIGN_OR_RETURN(
      const Figures input,
      Estimate(op.inputs[0], ends_early || sorts ? goal : Goal()));
  const double share =
      ends_early ? goal.Share(input.rows, /*in_order=*/true) : 1;
  return Figures{std::min(input.rows, goal.rows.value_or(input.rows)),
                 {input.own.startup, input.own.Upto(share)},
                 {input.host.startup, input.host.Upto(share)}};
}

TreeEstimator::Result TreeEstimator::Of(const Op& op,
                                        const logical::UnionAll& all,
                                        Goal goal) {
  // The first rows of all are among the first rows of each arm.
  if (goal.order == nullptr || !goal.is_exact || goal.skips_nulls) goal = {};
  goal.is_offered = false;
  Figures figures;
  for (size_t i = 0; i < op.inputs.size(); ++i) {
    const Op& arm = op.inputs[i];
    Expressions columns(all.ids.size());
    std::ranges::transform(all.arms[i], columns.begin(), Expression::OfColumn);
    FC_ASSIGN_OR_RETURN(const Figures whole,
                        Estimate(arm, Substituted(goal, all.ids, columns)));
    const Figures input = FiguresOfTop(arm);
    if (i == 0) figures = {0, {input.own.startup}, {input.host.startup}};
    figures = {
        figures.rows + input.rows, figures.own.Streaming(input.own.total),
        figures.host.Streaming((goal.by_values ? whole : input).host.total)};
  }
  for (size_t i = 0; i < all.ids.size(); ++i) {
    if (all.ids[i] != all.arms[0][i])
      origins_[all.ids[i]].value = Expression::OfColumn(all.arms[0][i]);
  }
  return figures;
}

}  // namespace firecrest::planner
