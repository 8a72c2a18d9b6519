// Makes the operators for some joins whose order has been chosen.

#include <optional>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/functional/function_ref.h"
#include "btree/status.h"
#include "planner/optimizer/program_builder.h"

namespace firecrest::planner {
namespace {

using Method = JoinOrder::Method;

InputSet Before(const JoinOrder& order, size_t step) {
  InputSet placed = 0;
  for (size_t i = 0; i < step; ++i) placed |= Only(order.steps()[i].input);
  return placed;
}

std::vector<KeyFilter> FiltersOn(const std::vector<KeyFilter>& filters,
                                 const ColumnSet& columns) {
  std::vector<KeyFilter> own;
  absl::c_copy_if(filters, std::back_inserter(own),
                  [&columns](const KeyFilter& filter) {
                    return Contains(columns, filter.column);
                  });
  return own;
}

std::vector<logical::Key> KeysFrom(
    const Expressions& values,
    const std::vector<btree::Collation>& collations) {
  std::vector<logical::Key> keys(values.size());
  for (size_t i = 0; i < values.size(); ++i)
    keys[i] = {values[i], collations[i]};
  return keys;
}

// Nothing reads the value of the call. It borrows the id of a left column,
// which the right side has no use for.
exec::OperatorPtr BestRows(exec::OperatorPtr rows,
                           const logical::AggregateCall& call, ColumnSet kept,
                           const exec::JoinSpec& spec) {
  const Estimate estimate = rows->estimate();
  return exec::MakeAggregate(
      std::move(rows),
      {.keys = KeysFrom(spec.right_keys, spec.collations),
       .calls = {call},
       .results = {spec.left_columns.front()},
       .carried = std::move(kept)},
      estimate);
}

JoinMethod MethodShown(const JoinOrder::Step& step) {
  if (step.method == Method::kMerge) return JoinMethod::kMerge;
  return step.method == Method::kIndex || step.meeting.links.empty()
             ? JoinMethod::kLoop
             : JoinMethod::kHash;
}

}  // namespace

ProgramBuilder::Result ProgramBuilder::BuildJoins(const JoinOrder& order,
                                                  size_t count, Wanted wanted) {
  const JoinOrder::Step& step = order.steps()[count - 1];
  const JoinGraph::Input& input = order.graph().inputs[step.input];
  if (count == 1) return Build(*input.op, std::move(wanted));

  const JoinGraph::Meeting& meeting = step.meeting;
  const ColumnSet given = wanted.columns;
  AddColumns(meeting.after, wanted.columns);
  const ColumnSet joined_columns = wanted.columns;
  std::erase(wanted.columns, input.mark);
  ColumnSet tested = wanted.columns;
  AddColumns(meeting.residual, tested);
  ColumnSet read = wanted.columns;
  AddColumns(meeting.all, read);
  const ColumnSet earlier = order.graph().ColumnsOf(Before(order, count - 1));

  exec::JoinSpec spec = {.kind = input.kind,
                         .conditions = meeting.residual,
                         .left_columns = Intersection(tested, earlier),
                         .right_columns = Intersection(tested, input.columns),
                         .mark = input.mark,
                         .estimate = step.estimate};
  for (const JoinGraph::Link& link : meeting.links) {
    spec.left_keys.push_back(*link.other);
    spec.right_keys.push_back(*link.own);
    spec.collations.push_back(link.collation);
  }
  Wanted left = {Intersection(read, earlier),
                 FiltersOn(wanted.filters, earlier), Repeats::kEach,
                 wanted.order, wanted.rows};
  Wanted right = {Intersection(read, input.columns),
                  FiltersOn(wanted.filters, input.columns),
                  spec.only_tests() ? Repeats::kIgnored : Repeats::kEach};
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr joined,
                      step.method == Method::kIndex
                          ? BuildIndexJoin(order, count, std::move(spec),
                                           std::move(left), wanted.columns)
                      : step.method == Method::kMerge
                          ? BuildMergeJoin(order, count, std::move(spec),
                                           std::move(left), std::move(right))
                          : BuildHashJoin(order, count, std::move(spec),
                                          std::move(left), std::move(right)));
  joined = exec::MakeExchange(std::move(joined), joined_columns);
  if (meeting.after.empty()) return joined;
  return exec::MakeExchange(
      exec::MakeFilter(std::move(joined), meeting.after, step.estimate), given);
}

ProgramBuilder::Result ProgramBuilder::BuildHashJoin(const JoinOrder& order,
                                                     size_t count,
                                                     exec::JoinSpec spec,
                                                     Wanted left,
                                                     Wanted right) {
  const JoinOrder::Step& step = order.steps()[count - 1];
  exec::KeyPassing passing = {.from_left =
                                  step.method == Method::kHashAfterLeft};
  if (!step.filters.empty()) passing.source = chosen_.program.key_sources++;
  for (const KeyFilter& filter : step.filters)
    (passing.from_left ? right : left).filters.emplace_back(filter).source =
        passing.source;
  // A small table takes no share of the memory worth setting aside.
  constexpr double kFewRows = 10'000;
  const JoinGraph::Input& input = order.graph().inputs[step.input];
  chosen_.program.hash_tables +=
      input.scan != nullptr && input.scan->table().rows() < kFewRows ? 0 : 1;

  FC_ASSIGN_OR_RETURN(exec::OperatorPtr probe,
                      BuildJoins(order, count - 1, std::move(left)));
  const ColumnSet kept = right.columns;
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr build,
                      Build(*input.op, std::move(right)));
  if (step.best_row) {
    ++chosen_.program.hash_tables;
    build = BestRows(std::move(build), *step.best_row, kept, spec);
  }
  return exec::MakeHashJoin(std::move(probe), std::move(build), std::move(spec),
                            passing);
}

ProgramBuilder::Result ProgramBuilder::BuildMergeJoin(const JoinOrder& order,
                                                      size_t count,
                                                      exec::JoinSpec spec,
                                                      Wanted left,
                                                      Wanted right) {
  const auto in_order = [&](int stored, const Expressions& values,
                            Wanted wanted,
                            absl::FunctionRef<Result(Wanted)> build) -> Result {
    std::vector<logical::Key> keys = KeysFrom(values, spec.collations);
    const bool needs_no_sort = stored >= 0 && keys.size() == 1 &&
                               order.IsStoredInOrder(stored, values[0]);
    if (needs_no_sort)
      return build(
          {wanted.columns, wanted.filters, Repeats::kEach, keys.data()});
    ++chosen_.program.memory_users;
    FC_ASSIGN_OR_RETURN(exec::OperatorPtr input,
                        build({wanted.columns, wanted.filters}));
    const Estimate estimate = input->estimate();
    return exec::MakeSort(std::move(input),
                          {std::move(keys), std::move(wanted.columns)},
                          estimate);
  };
  const int input = order.steps()[count - 1].input;
  FC_ASSIGN_OR_RETURN(
      exec::OperatorPtr first,
      in_order(count == 2 ? order.steps()[0].input : -1, spec.left_keys,
               std::move(left), [&](Wanted wanted) {
                 return BuildJoins(order, count - 1, std::move(wanted));
               }));
  FC_ASSIGN_OR_RETURN(
      exec::OperatorPtr second,
      in_order(input, spec.right_keys, std::move(right), [&](Wanted wanted) {
        return Build(*order.graph().inputs[input].op, std::move(wanted));
      }));
  return exec::MakeMergeJoin(std::move(first), std::move(second),
                             std::move(spec));
}

ProgramBuilder::Result ProgramBuilder::BuildIndexJoin(const JoinOrder& order,
                                                      size_t count,
                                                      exec::JoinSpec spec,
                                                      Wanted left,
                                                      const ColumnSet& needed) {
  const JoinOrder::Step& step = order.steps()[count - 1];
  const JoinGraph::Input& input = order.graph().inputs[step.input];
  FC_ASSIGN_OR_RETURN(
      ScanChoice::Probe probe,
      input.scan->ProbeBy(step.meeting.all, left.columns, needed));
  NoteAccess(*input.op, probe.access);
  ColumnSet tested = needed;
  AddColumns(probe.residual, tested);
  spec = {.kind = spec.kind,
          .conditions = std::move(probe.residual),
          .left_columns = Intersection(tested, left.columns),
          .mark = spec.mark,
          .estimate = spec.estimate};
  FC_ASSIGN_OR_RETURN(exec::OperatorPtr outer,
                      BuildJoins(order, count - 1, std::move(left)));
  return exec::MakeIndexJoin(std::move(outer), std::move(probe.spec),
                             std::move(probe.path), std::move(spec));
}

// Nothing for a subquery that has become a join, which has a PLAN line of its
// own.
std::optional<JoinOutline> ProgramBuilder::OutlineOf(const Op& op) const {
  const JoinOrder* order = estimator_.JoinsOf(op);
  if (order == nullptr)
    return StreamOf(op) >= 0 ? std::optional(JoinOutline{StreamOf(op)})
                             : std::nullopt;
  std::optional<JoinOutline> outline;
  bool is_open = false;  // It is a join that was started here.
  for (const JoinOrder::Step& step : order->steps()) {
    const JoinGraph::Input& input = order->graph().inputs[step.input];
    std::optional<JoinOutline> next = input.kind < logical::JoinKind::kSemi
                                          ? OutlineOf(*input.op)
                                          : std::nullopt;
    if (!next) continue;
    if (!outline) {
      outline = std::move(next);
      continue;
    }
    if (!std::exchange(is_open, true) || outline->method != MethodShown(step))
      outline = JoinOutline{.method = MethodShown(step), .inputs = {*outline}};
    outline->inputs.push_back(*std::move(next));
  }
  return outline;
}

}  // namespace firecrest::planner
