#include "planner/optimizer/program_builder.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <variant>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/functional/function_ref.h"
#include "btree/status.h"
#include "planner/optimizer/filters_below.h"

namespace firecrest::planner {

absl::StatusOr<exec::Pipeline> ProgramBuilder::Build(
    const logical::Query& query) {
  exec::Pipeline pipeline;
  const ColumnSet made = logical::OutputsOf(query.root);
  absl::c_copy_if(query.outputs, std::back_inserter(pipeline.outputs),
                  [&made](ColumnId id) { return Contains(made, id); });
  FC_ASSIGN_OR_RETURN(pipeline.root, Build(query.root, {made}));
  return pipeline;
}

Node ProgramBuilder::Described(const Op& op, std::string operation) const {
  return {.operation = std::move(operation),
          .table = op.label.table,
          .alias = op.label.alias,
          .estimate = estimator_.FiguresOf(op).estimate()};
}

int ProgramBuilder::StreamOf(const Op& scan) {
  return (scan.As<logical::Filter>() != nullptr ? scan.inputs[0] : scan)
      .label.stream;
}

// Each operator gets an exchange, and the highest one that pays does the work.
ProgramBuilder::Result ProgramBuilder::Build(const Op& op, Wanted wanted) {
  ColumnSet columns = Intersection(wanted.columns, logical::OutputsOf(op));
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr built,
                      BuildOperator(op, std::move(wanted)));
  return exec::MakeExchange(std::move(built), std::move(columns));
}

ProgramBuilder::Result ProgramBuilder::BuildOperator(const Op& op,
                                                     Wanted wanted) {
  if (estimator_.FiguresOf(op).own.in_order) {
    const Goal goal =
        estimator_.InRows(estimator_.GoalOf(op), estimator_.FiguresOf(op).rows);
    wanted.order = goal.order;
    wanted.rows = goal.rows;
  }
  if (ScanChoice* scan = estimator_.ScanOf(op))
    return BuildScan(op, *scan, std::move(wanted));
  if (const JoinOrder* order = estimator_.JoinsOf(op)) {
    if (std::optional<JoinOutline> outline = OutlineOf(op))
      chosen_.joins.push_back(*std::move(outline));
    return BuildJoins(*order, order->steps().size(),
                      {wanted.columns, wanted.filters, Repeats::kEach,
                       wanted.order, order->rows_in_order()});
  }
  return std::visit(
      [&]<typename Kind>(const Kind& kind) -> Result {
        if constexpr (std::is_same_v<Kind, logical::Scan> ||
                      std::is_same_v<Kind, logical::Join>) {
          return absl::InternalError("an operator has not been estimated");
        } else {
          return Build(op, kind, std::move(wanted));
        }
      },
      op.kind);
}

ProgramBuilder::Result ProgramBuilder::BuildScan(const Op& op, ScanChoice& scan,
                                                 Wanted wanted) {
  std::erase_if(wanted.filters, [&scan](const KeyFilter& filter) {
    return !scan.ColumnOf(Expression::OfColumn(filter.column));
  });
  for (KeyFilter& filter : wanted.filters)
    filter.column = *scan.ColumnOf(Expression::OfColumn(filter.column));
  if (wanted.order != nullptr && wanted.rows && StreamOf(op) >= 0)
    chosen_.ordered.insert(StreamOf(op));
  Access access;
  Result built = scan.Build(std::move(wanted), access);
  NoteAccess(op, access);
  return built;
}

// A FULL JOIN reads each stream twice, and its PLAN is that of the first pass.
void ProgramBuilder::NoteAccess(const Op& scan, const Access& access) {
  if (StreamOf(scan) >= 0) chosen_.accesses.try_emplace(StreamOf(scan), access);
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Fetch& fetch,
                                             const Wanted& wanted) {
  ColumnSet kept =
      Intersection(wanted.columns, logical::OutputsOf(op.inputs[0]));
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      Build(op.inputs[0], {Union(kept, {fetch.rowid}),
                                           FiltersBelow(op, wanted.filters)}));
  return exec::MakeFetch(std::move(input), std::move(kept), fetch,
                         tables_[fetch.table], Described(op, "Fetch"));
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::HostQuery& query,
                                             const Wanted& wanted) {
  if (op.inputs.empty())
    return exec::MakeHostQuery(
        nullptr, query, Described(op, "Read By SQLite"), wanted.filters,
        query.table >= 0 ? tables_[query.table].rows() : 0);
  ++chosen_.program.memory_users;
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      Build(op.inputs[0], {logical::ColumnsRead(op)}));
  return exec::MakeHostQuery(std::move(input), query,
                             Described(op, "Finished By SQLite"));
}

ProgramBuilder::Result ProgramBuilder::Build(
    const Op& op, const logical::CommonTableScan& scan,
    const Wanted& /*wanted*/) {
  const std::vector<ColumnId>& kept =
      chosen_.program.common_tables[scan.table].outputs;
  std::vector<ColumnId> ids(kept.size(), -1);
  for (size_t i = 0; i < scan.ids.size(); ++i)
    ids[absl::c_find(kept, statement_.common_tables[scan.table]
                               .outputs[scan.columns[i]]) -
        kept.begin()] = scan.ids[i];
  return exec::MakeCommonTableScan(scan.table, std::move(ids),
                                   Described(op, "Buffer Scan"));
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Filter& filter,
                                             Wanted wanted) {
  AddColumns(filter.conditions, wanted.columns);
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      Build(op.inputs[0], {std::move(wanted.columns),
                                           std::move(wanted.filters)}));
  return exec::MakeFilter(std::move(input), filter.conditions,
                          estimator_.FiguresOf(op).estimate());
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Project& project,
                                             const Wanted& wanted) {
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      Build(op.inputs[0], {logical::ColumnsRead(op),
                                           FiltersBelow(op, wanted.filters)}));
  return exec::MakeProject(std::move(input), project);
}

// For an input whose rows come in order. That order starts at a scan.
bool ProgramBuilder::BreaksTies(const Op& op) const {
  const JoinOrder* order = estimator_.JoinsOf(op);
  const ScanChoice* scan =
      order != nullptr ? order->graph().inputs[order->steps()[0].input].scan
                       : estimator_.ScanOf(op);
  return scan != nullptr ? scan->breaks_ties() : BreaksTies(op.inputs[0]);
}

ProgramBuilder::Result ProgramBuilder::BuildTop(const Op& op, Wanted wanted) {
  const Figures& figures = estimator_.FiguresOf(op);
  const Goal& goal = estimator_.GoalOf(op);
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr rows, Build(op, std::move(wanted)));
  if (!figures.own.in_order || !goal.is_exact) return rows;
  Estimate estimate = figures.estimate();
  estimate.rows =
      std::min(estimate.rows, *estimator_.InRows(goal, figures.rows).rows);
  return exec::MakeTopFilter(std::move(rows),
                             {.key = *goal.order,
                              .wanted = static_cast<size_t>(*goal.rows),
                              .in_order = true,
                              .by_values = goal.by_values,
                              .breaks_ties = !goal.by_values && BreaksTies(op),
                              .limit = goal.limit},
                             estimate);
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Sort& sort,
                                             Wanted wanted) {
  constexpr double kMostKept = 10'000;
  const Goal& goal = estimator_.GoalOf(op);
  const bool keeps_few = goal.order == nullptr && goal.is_exact &&
                         goal.limit == nullptr && *goal.rows <= kMostKept;
  Wanted below = {Union(wanted.columns, logical::ColumnsRead(op)),
                  std::move(wanted.filters)};
  exec::SortSpec spec = {sort.keys, std::move(wanted.columns)};
  if (keeps_few) {
    below.top = sort.keys.data();
    below.rows = goal.rows;
    spec.wanted = static_cast<size_t>(*goal.rows);
  } else {
    ++chosen_.program.memory_users;
  }
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      BuildTop(op.inputs[0], std::move(below)));

  const Figures& unsorted = estimator_.FiguresOf(op.inputs[0]);
  Estimate estimate =
      unsorted.own.in_order ? input->estimate() : unsorted.estimate();
  if (keeps_few && !unsorted.own.in_order) {
    estimate.rows = std::min(estimate.rows, *goal.rows);
    input = exec::MakeTopFilter(std::move(input),
                                {.key = sort.keys[0], .wanted = *spec.wanted},
                                estimate);
  }
  estimate.cost = estimator_.FiguresOf(op).own.total;
  return exec::MakeSort(std::move(input), std::move(spec), estimate);
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Limit& limit,
                                             const Wanted& wanted) {
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      Build(op.inputs[0], {wanted.columns}));
  return exec::MakeLimit(std::move(input), limit,
                         estimator_.FiguresOf(op).estimate());
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::UnionAll& all,
                                             const Wanted& wanted) {
  std::vector<exec::OperatorPtr> arms(op.inputs.size());
  for (size_t arm = 0; arm < arms.size(); ++arm) {
    Wanted below = {.filters = FiltersBelow(op, wanted.filters, arm)};
    for (const ColumnId id : all.arms[arm]) AddColumn(id, below.columns);
    FC_ASSIGN_OR_RETURN(arms[arm], BuildTop(op.inputs[arm], std::move(below)));
  }
  return exec::MakeUnionAll(std::move(arms), all,
                            estimator_.FiguresOf(op).estimate());
}

}  // namespace firecrest::planner
