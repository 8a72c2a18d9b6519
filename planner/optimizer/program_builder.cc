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
namespace {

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

// The aggregate gets only the first chunk.
ProgramBuilder::Result ProgramBuilder::BuildExtreme(
    const Op& op, const logical::Aggregate& aggregate,
    const logical::Key& order) {
  FC_ASSIGN_OR_RETURN(
      exec::OperatorPtr input,
      Build(op.inputs[0],
            {.columns = logical::ColumnsRead(op), .order = &order, .rows = 1}));
  const Estimate estimate = estimator_.FiguresOf(op).estimate();
  return exec::MakeAggregate(
      exec::MakeTopFilter(std::move(input),
                          {.key = order, .in_order = true, .breaks_ties = true},
                          estimate),
      aggregate, estimate);
}

ProgramBuilder::Result ProgramBuilder::Build(
    const Op& op, const logical::Aggregate& aggregate, const Wanted& wanted) {
  if (const logical::Key* order = estimator_.SettlingOrderOf(op))
    return BuildExtreme(op, aggregate, *order);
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
                      Build(op.inputs[0], std::move(below)));

  // A LIMIT on groups in the order of a key spares making most of them. Those
  // that lose some of their rows here are sure to miss it.
  constexpr double kGroupsPerResult = 20;
  const logical::Key* top = wanted.top;
  const auto is_top = [top](const logical::Key& key) {
    return key.value == top->value && key.collation == top->collation;
  };
  if (top != nullptr && absl::c_any_of(aggregate.keys, is_top) &&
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

// For an input whose rows come in order, as those of a scan or its joins can.
bool ProgramBuilder::BreaksTies(const Op& op) const {
  const JoinOrder* order = estimator_.JoinsOf(op);
  const ScanChoice* scan =
      order != nullptr ? order->graph().inputs[order->steps()[0].input].scan
                       : estimator_.ScanOf(op);
  return scan != nullptr && scan->breaks_ties();
}

// Here `wanted.rows` is no guess: a LIMIT takes no more.
ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Sort& sort,
                                             Wanted wanted) {
  constexpr double kMostKept = 10'000;
  const Figures& below = estimator_.FiguresOf(op.inputs[0]);
  const logical::Key* top =
      wanted.rows && (*wanted.rows <= kMostKept || below.own.in_order)
          ? sort.keys.data()
          : nullptr;
  // After a top filter, few rows are left to sort.
  chosen_.program.memory_users +=
      top != nullptr && *wanted.rows <= kMostKept ? 0 : 1;
  FC_ASSIGN_OR_RETURN(
      exec::OperatorPtr input,
      Build(op.inputs[0],
            {.columns = Union(wanted.columns, logical::ColumnsRead(op)),
             .filters = std::move(wanted.filters),
             .order = below.own.in_order ? sort.keys.data() : nullptr,
             .rows = wanted.rows.value_or(below.rows),
             .top = top}));
  Estimate estimate = below.estimate();
  if (top != nullptr) {
    estimate.rows = std::min(estimate.rows, *wanted.rows);
    input = exec::MakeTopFilter(
        std::move(input),
        {.key = *top,
         .wanted = static_cast<size_t>(*wanted.rows),
         .in_order = below.own.in_order,
         .breaks_ties = below.own.in_order && BreaksTies(op.inputs[0])},
        estimate);
  }
  estimate.cost = estimator_.FiguresOf(op).own.total;
  exec::SortSpec spec = {sort.keys, std::move(wanted.columns)};
  if (top != nullptr && *wanted.rows <= kMostKept)
    spec.wanted = static_cast<size_t>(*wanted.rows);
  return exec::MakeSort(std::move(input), std::move(spec), estimate);
}

ProgramBuilder::Result ProgramBuilder::Build(const Op& op,
                                             const logical::Limit& limit,
                                             const Wanted& wanted) {
  Wanted below = {wanted.columns};
  const std::optional<int64_t> rows =
      exec::RowsWanted(limit, estimator_.context());
  if (rows && op.inputs[0].As<logical::Sort>() != nullptr)
    below.rows =
        static_cast<double>(std::min<int64_t>(*rows, int64_t{1} << 52));
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                      Build(op.inputs[0], std::move(below)));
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
    FC_ASSIGN_OR_RETURN(arms[arm], Build(op.inputs[arm], std::move(below)));
  }
  return exec::MakeUnionAll(std::move(arms), all,
                            estimator_.FiguresOf(op).estimate());
}

}  // namespace firecrest::planner
