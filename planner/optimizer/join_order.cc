#include "planner/optimizer/join_order.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "planner/choose/condition_share.h"
#include "planner/costs.h"
#include "planner/exec/key_index.h"
#include "planner/optimizer/costs.h"
#include "planner/optimizer/tree_estimator.h"

namespace firecrest::planner {
namespace {

using logical::JoinKind;

constexpr double kImpossible = std::numeric_limits<double>::infinity();

double ShareOfAll(const Expressions& conditions) {
  double share = 1;
  for (const Expression& condition : conditions)
    share = std::min(share, std::max(GuessedShare(condition), 0.2));
  return share;
}

// Whether a comparison has a column of the scan that an index starts with.
bool MayProbe(const ScanChoice& scan, const Expression& condition) {
  return condition.Has([&scan](const Expression& part) {
    return part.is_comparison() && (scan.IsIndexed(part.operands[0]) ||
                                    scan.IsIndexed(part.operands[1]));
  });
}

// Texts narrow a scan only as a list, which takes long to make.
bool AreWorthListing(const KeyFilter& texts) {
  return texts.keys <= KeyFilter::kShortList ||
         texts.share() * cost::kListText < cost::kProbeText;
}

// What it takes to pick the `wanted` best of rows that come in no order. The
// nth of them is among the best so far with a chance of `wanted` in n.
double CostOfPicking(double wanted, double rows) {
  return wanted * (1 + std::log(std::max(rows / wanted, 1.0))) *
         cost::kKeepBest;
}

}  // namespace

bool JoinOrder::IsStoredInOrder(int input, const Expression& key) const {
  const ScanChoice* scan = graph_.inputs[input].scan;
  return scan != nullptr && !scan->is_forced() &&
         scan->ColumnOf(key) == btree::kRowidColumn;
}

// The values that a key has left after the conditions on its one input.
double JoinOrder::DistinctIn(const Expression& key, InputSet inputs) const {
  const double all = estimator_.Distinct(key);
  return std::has_single_bit(inputs)
             ? std::clamp(graph_.inputs[std::countr_zero(inputs)].figures.rows,
                          1.0, all)
             : all;
}

// The side with the fewer values is taken to have only some of the other's.
JoinOrder::Stage JoinOrder::Join(int input, InputSet placed,
                                 double left) const {
  const JoinGraph::Input& right = graph_.inputs[input];
  Stage stage = {input, placed, graph_.Meet(input, placed), left};
  double product = 1;
  double widest = 1;
  InputSet others = 0;
  for (const JoinGraph::Link& link : stage.meeting.links) {
    const double shared = std::min(estimator_.Distinct(*link.own),
                                   estimator_.Distinct(*link.other));
    const double values = std::max({shared, DistinctIn(*link.own, Only(input)),
                                    DistinctIn(*link.other, link.others)});
    product *= values;
    widest = std::max(widest, values);
    others |= link.others;
  }
  // Several keys together are most likely those of a foreign key.
  const auto size_of = [](const JoinGraph::Input& side) {
    return side.scan != nullptr ? side.scan->table().rows() : side.figures.rows;
  };
  const double most =
      std::has_single_bit(others)
          ? std::min(size_of(right),
                     size_of(graph_.inputs[std::countr_zero(others)]))
          : size_of(right);
  stage.matches =
      right.figures.rows / std::min(product, std::max(widest, most));

  const double found = stage.matches * ShareOfAll(stage.meeting.residual);
  const double fanout = right.kind == JoinKind::kInner  ? found
                        : right.kind == JoinKind::kLeft ? std::max(found, 1.0)
                        : right.kind == JoinKind::kMark ? 1
                        : right.kind == JoinKind::kSemi
                            ? std::min(found, 1.0)
                            : std::max(1 - found, 0.3);
  stage.rows = left * fanout * ShareOfAll(stage.meeting.after);
  return stage;
}

// Those worth starting with. Each takes a search of its own, so a long join
// tries only its smallest inputs, which suit index joins, and its largest,
// which hash joins need not keep.
std::vector<int> JoinOrder::FirstInputs() const {
  constexpr int kAtEachEnd = 6;
  if (graph_.is_forced) return {0};
  std::vector<int> firsts;
  for (int i = 0; i < std::ssize(graph_.inputs); ++i) {
    if (graph_.inputs[i].kind == JoinKind::kInner) firsts.push_back(i);
  }
  if (std::ssize(firsts) <= 2 * int64_t{kAtEachEnd}) return firsts;
  std::ranges::stable_sort(
      firsts, {}, [this](int i) { return graph_.inputs[i].figures.rows; });
  firsts.erase(firsts.begin() + kAtEachEnd, firsts.end() - kAtEachEnd);
  return firsts;
}

std::vector<JoinOrder::Stage> JoinOrder::Sequence(int first) const {
  const int count = static_cast<int>(graph_.inputs.size());
  std::vector<Stage> stages = {
      {.input = first, .rows = graph_.inputs[first].figures.rows}};
  for (InputSet placed = Only(first); std::ssize(stages) < count;
       placed |= Only(stages.back().input)) {
    // A product comes last, unless it is with a single row.
    const auto rank = [](const Stage& stage) {
      return std::pair(stage.meeting.links.empty() && stage.rows > stage.left,
                       stage.rows);
    };
    std::optional<Stage> best;
    for (int i = 0; i < count && !(best && graph_.is_forced); ++i) {
      if ((placed & Only(i)) != 0 || (graph_.inputs[i].after & ~placed) != 0)
        continue;
      Stage stage = Join(i, placed, std::max(stages.back().rows, 1.0));
      if (!best || rank(stage) < rank(*best)) best = std::move(stage);
    }
    stages.push_back(*std::move(best));
  }
  return stages;
}

// A filter's column is here the id of the column that it narrows, or -1.
std::vector<KeyFilter> JoinOrder::FiltersOf(const Stage& stage, Method method,
                                            double kept_rows) const {
  const JoinKind kind = graph_.inputs[stage.input].kind;
  const bool from_left = method == Method::kHashAfterLeft;
  std::vector<KeyFilter> filters;
  if (!from_left && (method != Method::kHash || logical::KeepsUnmatched(kind)))
    return filters;
  const bool has_plan =
      graph_.is_forced ||
      absl::c_any_of(graph_.inputs, [](const JoinGraph::Input& input) {
        return input.scan != nullptr && input.scan->is_forced();
      });
  for (const JoinGraph::Link& link : stage.meeting.links) {
    const Expression& kept = from_left ? *link.other : *link.own;
    const Expression& narrowed = from_left ? *link.own : *link.other;
    if (!narrowed.is_column()) continue;
    const double keys = std::clamp(
        kept_rows, 1.0,
        DistinctIn(kept, from_left ? link.others : Only(stage.input)));
    KeyFilter filter = {.key = kept,
                        .column = narrowed.number,
                        .collation = link.collation,
                        .keys = keys,
                        .domain = estimator_.Distinct(narrowed)};
    if (estimator_.IsNumeric(narrowed) || AreWorthListing(filter) || has_plan)
      filters.push_back(std::move(filter));
  }
  return filters;
}

// If a join only asks whether a key has a row that is greater than some value,
// its greatest row can answer for all. Likewise for a lesser one.
std::optional<logical::AggregateCall> JoinOrder::BestRowOf(
    const Stage& stage) const {
  using Kind = Expression::Kind;
  using Function = logical::AggregateCall::Function;
  constexpr double kRowsWorthGrouping = 3;
  const JoinGraph::Input& input = graph_.inputs[stage.input];
  const Expressions& residual = stage.meeting.residual;
  if (input.kind < JoinKind::kSemi || stage.meeting.links.empty() ||
      stage.matches < kRowsWorthGrouping || residual.size() != 1 ||
      !residual[0].is_comparison() || residual[0].kind < Kind::kLess)
    return std::nullopt;
  const Expressions& sides = residual[0].operands;
  const size_t own = ReadsOnly(sides[0], input.columns) ? 0 : 1;
  const ColumnSet outer = ColumnsOf(sides[1 - own]);
  if (!ReadsOnly(sides[own], input.columns) || outer.empty() ||
      !Intersection(outer, input.columns).empty())
    return std::nullopt;
  const bool greatest = (residual[0].kind >= Kind::kGreater) == (own == 0);
  return logical::AggregateCall{greatest ? Function::kMax : Function::kMin,
                                sides[own], residual[0].collation};
}

// `reading` is the cost of the right input, which gives `right` rows.
Cost JoinOrder::HashCost(const Stage& stage, double left, double right,
                         double reading) const {
  const JoinGraph::Input& input = graph_.inputs[stage.input];
  const std::vector<JoinGraph::Link>& links = stage.meeting.links;
  const bool by_array =
      links.size() == 1 && estimator_.IsNumeric(*links[0].own);
  const double lookup = by_array ? cost::kIndexArray : cost::kHashLookup;
  if (const std::optional<Estimate> keys =
          input.kind >= JoinKind::kSemi && input.scan != nullptr
              ? input.scan->EstimateKeys()
              : std::nullopt) {
    reading = std::min(reading, keys->cost);
    right = std::min(right, keys->rows);
  }
  const bool keeps_one = BestRowOf(stage).has_value();
  if (keeps_one) {
    reading += right * (lookup + cost::kCompute);
    right /= stage.matches;
  }
  const double bytes =
      right * static_cast<double>(exec::KeyIndex::kBytesPerRow +
                                  14 * input.columns.size());
  const double spilling =
      2 * bytes > static_cast<double>(estimator_.context().workspace().bytes)
          ? cost::kPartitionRow
          : 0;

  // Pairs that a further condition rejects are not in the result, so under skew
  // they may be far more than anything else that the statement does.
  double matches = input.kind >= JoinKind::kSemi ? 0 : stage.matches;
  if (keeps_one) {
    matches = 1;
  } else if (!stage.meeting.residual.empty()) {
    matches = input.figures.rows;
    for (const JoinGraph::Link& link : links)
      matches *= std::sqrt(estimator_.Collisions(*link.own) *
                           estimator_.Collisions(*link.other));
    matches = std::max(matches, stage.matches);
  }
  const double building =
      reading + right * (cost::kKeepRow + lookup + spilling);
  return {building,
          building + left * (lookup + spilling +
                             matches * cost::kMakePair *
                                 static_cast<double>(
                                     1 + stage.meeting.residual.size()))};
}

// For each left row. Without an index that is a scan, which is of use only to
// keep the rows `in_order`.
absl::StatusOr<double> JoinOrder::ProbeCost(const Stage& stage, bool in_order) {
  const JoinGraph::Input& input = graph_.inputs[stage.input];
  const bool forced = input.forced == JoinMethod::kLoop;
  const auto may_probe = [&input](const Expression& condition) {
    return MayProbe(*input.scan, condition);
  };
  if (input.scan == nullptr ||
      (!forced && !in_order && absl::c_none_of(stage.meeting.all, may_probe)))
    return kImpossible;

  InputSet read = 0;
  for (const JoinGraph::Condition& condition : graph_.conditions)
    read |= (condition.inputs & Only(stage.input)) != 0 ? condition.inputs : 0;
  const auto [known, is_new] =
      probe_costs_.try_emplace({stage.input, read & stage.placed}, kImpossible);
  if (!is_new) return known->second;
  const auto probe = input.scan->ProbeBy(
      stage.meeting.all, graph_.ColumnsOf(stage.placed),
      input.kind >= JoinKind::kSemi ? ColumnSet() : input.columns);
  if (!forced && absl::IsFailedPrecondition(probe.status())) return kImpossible;
  FC_RETURN_IF_ERROR(probe.status());
  // A semi-join stops at its first match, which an index finds at once.
  const bool stops = input.kind >= JoinKind::kSemi &&
                     probe->access.kind != Access::Kind::kNatural;
  const double share = stops
                           ? std::min(1.0, (probe->residual.empty() ? 1 : 10) /
                                               std::max(probe->each.rows, 1.0))
                           : 1;
  constexpr double kMostInBatch = 256;
  const double each =
      cost::kStartProbe + cost::kSeek +
      std::min(probe->each.rows, kMostInBatch) * cost::kFirstBatchRow +
      share * (probe->each.cost + probe->each.rows * cost::kFetchRowAtRandom);
  return known->second = stops && probe->residual.empty()
                             ? RememberedCost(stage, each)
                             : each;
}

// A join that only tests probes once for each distinct value, if those are few.
double JoinOrder::RememberedCost(const Stage& stage, double each) const {
  double values = 1;
  for (const Expression& condition : stage.meeting.all) {
    for (const ColumnId id :
         Intersection(ColumnsOf(condition), graph_.ColumnsOf(stage.placed)))
      values *= estimator_.Distinct(Expression::OfColumn(id));
  }
  return values < exec::kRememberedProbes
             ? cost::kRecallProbe +
                   each * std::min(1.0, values / std::max(stage.left, 1.0))
             : each;
}

// Only `share` of the left rows will be read. Only index joins keep their
// order.
absl::StatusOr<JoinOrder::Method> JoinOrder::MethodFor(const Stage& stage,
                                                       bool in_order,
                                                       double share) {
  const JoinGraph::Input& input = graph_.inputs[stage.input];
  const std::vector<JoinGraph::Link>& links = stage.meeting.links;
  if (input.forced > JoinMethod::kLoop && links.empty())
    return absl::FailedPreconditionError(
        "no equality joins its tables in this order");
  if (input.forced == JoinMethod::kMerge) return Method::kMerge;
  if (in_order || (input.forced == JoinMethod::kLoop && input.scan != nullptr))
    return Method::kIndex;
  const bool needs_keys = input.scan != nullptr && input.scan->needs_keys();

  const double right = input.figures.rows;
  std::pair best(
      needs_keys && !input.forced
          ? kImpossible
          : HashCost(stage, stage.left, right, input.figures.own.total)
                .Upto(share),
      Method::kHash);
  const std::vector<KeyFilter> filters =
      FiltersOf(stage, Method::kHashAfterLeft, stage.left);
  if (!filters.empty() &&
      (input.forced ? input.scan == nullptr || !input.scan->is_forced()
                    : true)) {
    const double narrowed =
        right * std::ranges::min(filters, {}, &KeyFilter::share).share();
    const double cost = stage.left * cost::kKeepRow +
                        HashCost(stage, stage.left, narrowed,
                                 estimator_.NarrowedCost(
                                     *graph_.inputs[stage.input].op, filters))
                            .total;
    best = std::min(best, {cost, Method::kHashAfterLeft});
  }
  if (input.forced) return best.second;
  if (links.size() == 1 && std::has_single_bit(stage.placed) &&
      IsStoredInOrder(stage.input, *links[0].own) &&
      IsStoredInOrder(std::countr_zero(stage.placed), *links[0].other))
    best = std::min(best, {share * (input.figures.own.total +
                                    (stage.left + right) * cost::kMergeRow),
                           Method::kMerge});
  if (share * stage.left *
          (input.kind >= JoinKind::kSemi ? cost::kRecallProbe
                                         : cost::kStartProbe) <
      best.first) {
    FC_ASSIGN_OR_RETURN(const double probe, ProbeCost(stage, in_order));
    best = std::min(best, {share * stage.left * probe, Method::kIndex});
  }
  return best.second;
}

absl::StatusOr<JoinOrder::Priced> JoinOrder::Price(
    const std::vector<Stage>& stages, bool in_order, double share) {
  Priced priced = {std::vector<Step>(stages.size())};
  std::vector<Step>& steps = priced.steps;
  // The keys of the last join are known first, and narrow all before it.
  std::vector<std::vector<KeyFilter>> received(graph_.inputs.size());
  std::vector<double> own_share(stages.size(), 1);  // Of each input's rows,
  std::vector<double> left_share(stages.size(),
                                 1);  // and of those that reach each join.
  for (size_t i = stages.size(); i-- > 0;) {
    const Stage& stage = stages[i];
    steps[i] = {.input = stage.input,
                .meeting = stage.meeting,
                .best_row = BestRowOf(stage)};
    for (const KeyFilter& filter : received[stage.input])
      own_share[i] *= filter.share();
    if (i == 0) break;
    FC_ASSIGN_OR_RETURN(steps[i].method, MethodFor(stage, in_order, share));
    const bool from_left = steps[i].method == Method::kHashAfterLeft;
    steps[i].filters = FiltersOf(
        stage, steps[i].method,
        from_left ? stage.left
                  : graph_.inputs[stage.input].figures.rows * own_share[i]);
    for (const KeyFilter& filter : steps[i].filters) {
      size_t target = 0;
      while (
          !Contains(graph_.inputs[stages[target].input].columns, filter.column))
        ++target;
      received[stages[target].input].push_back(filter);
      if (from_left) own_share[i] *= filter.share();
      for (size_t j = target + 1;
           j <= i && steps[target].method != Method::kIndex; ++j)
        left_share[j] *= filter.share();
    }
  }

  Cost& cost = priced.cost;
  cost = {graph_.inputs[stages[0].input].figures.own.startup,
          estimator_.NarrowedCost(*graph_.inputs[stages[0].input].op,
                                  received[stages[0].input])};
  for (size_t i = 1; i < stages.size(); ++i) {
    const Stage& stage = stages[i];
    const double left = stage.left * left_share[i];
    const double right = graph_.inputs[stage.input].figures.rows * own_share[i];
    const double reading = estimator_.NarrowedCost(
        *graph_.inputs[stage.input].op, received[stage.input]);
    if (steps[i].method == Method::kIndex) {
      FC_ASSIGN_OR_RETURN(const double probe, ProbeCost(stage, in_order));
      cost.total += left * probe;
    } else if (steps[i].method == Method::kMerge) {
      cost.total += reading + (left + right) * cost::kMergeRow;
    } else {
      if (steps[i].method == Method::kHashAfterLeft)
        cost = cost.Blocking(left * cost::kKeepRow);
      const Cost hashing = HashCost(stage, left, right, reading);
      cost = {cost.startup + hashing.startup, cost.total + hashing.total};
    }
    steps[i].estimate = {
        stage.rows * (i + 1 < stages.size() ? left_share[i + 1] : 1),
        cost.total};
  }
  return priced;
}

// SQLite runs a subquery for each row. With an index, it reads only the rows
// that match, and perhaps only the first of those.
double JoinOrder::HostSubqueryCost(const Stage& stage) const {
  const logical::Operator* rows = graph_.inputs[stage.input].op;
  std::optional<double> most_read;  // By an aggregate.
  while (estimator_.ScanOf(*rows) == nullptr &&
         estimator_.JoinsOf(*rows) == nullptr && !rows->inputs.empty()) {
    if (rows->As<logical::Aggregate>() != nullptr)
      most_read = estimator_.HostRowsPerGroup(*rows);
    // A LIMIT of the subquery has become a bound on a rank.
    if (const std::optional<size_t> ranks = estimator_.RanksWantedOf(*rows);
        ranks && most_read)
      most_read = std::min(*most_read, static_cast<double>(*ranks));
    rows = rows->inputs.data();
  }
  const ScanChoice* scan = estimator_.ScanOf(*rows);
  const Figures& figures = estimator_.FiguresOf(*rows);
  double keys = 1;
  bool searches = scan == nullptr;
  for (const JoinGraph::Link& link : stage.meeting.links) {
    keys = std::max(keys, estimator_.Distinct(*link.own));
    searches |= estimator_.IsIndexed(*link.own);
  }
  if (!searches) return figures.host.total;
  const double found =
      most_read ? std::min(*most_read, figures.rows / keys) : 1;
  return cost::host::kSeek + found * cost::host::kFetchRow;
}

// SQLite loops over each input, by an index if it has one and otherwise by one
// that it makes.
Cost JoinOrder::HostCost(const std::vector<Stage>& stages, Goal goal) const {
  const JoinGraph::Input& first = graph_.inputs[stages[0].input];
  const double share = goal.Share(stages.back().rows, /*in_order=*/true);
  Cost cost = first.figures.host;
  // SQLite does not tell a Firecrest table of a LIMIT on a join, and so does
  // not learn that a walk would end early. It often walks an index that has the
  // whole order all the same. That is worth a try beside an input that is no
  // table, since the engine then cannot keep the order.
  const bool only_scans =
      std::ranges::all_of(graph_.inputs, &JoinGraph::Input::scan);
  const double walking = goal.order != nullptr && first.scan != nullptr &&
                                 (first.scan->table().is_mirror() ||
                                  (!only_scans && first.scan->breaks_ties()))
                             ? first.scan->HostCostInOrder(*goal.order)
                             : kImpossible;
  if (walking * share < cost.total) cost = {0, walking, /*in_order=*/true};
  for (const Stage& stage : absl::MakeSpan(stages).subspan(1)) {
    const JoinGraph::Input& input = graph_.inputs[stage.input];
    const double matches =
        input.kind >= JoinKind::kSemi
            ? std::min(stage.matches, 1.0)
            : stage.matches * ShareOfAll(stage.meeting.residual);
    const auto may_probe = [&input](const Expression& condition) {
      return MayProbe(*input.scan, condition);
    };
    // Only an ordinary table's index can stand in for the list of an IN.
    const bool searches =
        input.scan != nullptr && absl::c_any_of(stage.meeting.all, may_probe) &&
        (!input.is_list ||
         (input.scan->table().is_mirror() && !input.scan->has_conditions()));
    if (searches) {
      const double unfiltered =
          input.kind >= JoinKind::kSemi
              ? 1
              : input.scan->table().rows() / std::max(input.figures.rows, 1.0);
      cost.total +=
          stage.left * (input.scan->HostSeekCost() +
                        matches * unfiltered * input.scan->HostFetchCost());
    } else if (input.is_subquery && !input.is_list && input.scan == nullptr) {
      cost.total += stage.left * HostSubqueryCost(stage);
    } else if (input.op->As<logical::HostQuery>() != nullptr &&
               input.op->inputs.empty()) {
      cost.total += stage.left *
                    cost::host::kSeek;  // An ordinary table may have an index.
    } else if (!stage.meeting.links.empty()) {
      const double indexing =
          input.figures.host.total + input.figures.rows * cost::host::kSortRow;
      cost.startup += indexing;
      cost.total += indexing + stage.left * (cost::host::kSeek +
                                             matches * cost::host::kScanRow);
    } else {
      cost.total += input.figures.host.total +
                    stage.left * input.figures.rows * cost::host::kScanRow;
    }
  }
  // SQLite has no statistics of a Firecrest table, and seldom finds the best
  // order of more than two.
  const double worse_order =
      std::min(static_cast<double>(stages.size() - 1), 3.0);
  const auto is_firecrest = [](const JoinGraph::Input& input) {
    return input.scan != nullptr && !input.scan->table().is_mirror();
  };
  if (!graph_.is_forced && absl::c_any_of(graph_.inputs, is_firecrest))
    cost.total *= worse_order;
  return cost;
}

// Keeps the sequence if it costs less than `least`, with or without the order.
absl::Status JoinOrder::Consider(const std::vector<Stage>& stages, Goal goal,
                                 Figures& figures, double& least) {
  const double rows = stages.back().rows;
  const double passing = rows / std::max(stages[0].rows, 1.0);
  FC_ASSIGN_OR_RETURN(
      Priced priced,
      Price(stages, /*in_order=*/false, goal.Share(rows, /*in_order=*/false)));
  const auto keep = [&](std::optional<double> rows_in_order) {
    const double cost =
        priced.cost.in_order
            ? priced.cost.Upto(goal.Share(rows, /*in_order=*/true, passing)) -
                  CostOfPicking(*goal.rows, rows)
            : priced.cost.Upto(goal.Share(rows, /*in_order=*/false));
    if (!steps_.empty() && cost >= least) return;
    least = cost;
    steps_ = std::move(priced.steps);
    rows_in_order_ = rows_in_order;
    figures.rows = rows;
    figures.own = priced.cost;
  };
  keep(std::nullopt);

  const JoinGraph::Input& first = graph_.inputs[stages[0].input];
  const auto keeps_order = [](const JoinGraph::Input& input) {
    return input.forced.value_or(JoinMethod::kLoop) == JoinMethod::kLoop;
  };
  const double share = goal.Share(rows, /*in_order=*/true, passing);
  if (goal.order == nullptr || share == 1 || first.scan == nullptr ||
      !absl::c_all_of(graph_.inputs, keeps_order))
    return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(
      const std::optional<double> walking,
      first.scan->CostInOrder(goal, share * first.figures.rows));
  if (!walking) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(priced, Price(stages, /*in_order=*/true, share));
  priced.cost = {0,
                 priced.cost.total - first.figures.own.total + *walking / share,
                 /*in_order=*/true};
  if (std::isfinite(priced.cost.total)) keep(share * first.figures.rows);
  return absl::OkStatus();
}

absl::StatusOr<Figures> JoinOrder::Choose(Goal goal) {
  if (graph_.inputs.size() > kMostInputs)
    return absl::UnimplementedError("it joins too many tables");
  for (JoinGraph::Input& input : graph_.inputs) {
    FC_ASSIGN_OR_RETURN(input.figures, estimator_.Estimate(*input.op));
    input.scan = estimator_.ScanOf(*input.op);
  }
  Figures figures;
  double least = kImpossible;
  double least_in_host = kImpossible;
  for (const int first : FirstInputs()) {
    const std::vector<Stage> stages = Sequence(first);
    const Goal rows = estimator_.InRows(goal, stages.back().rows);
    FC_RETURN_IF_ERROR(Consider(stages, rows, figures, least));
    const Cost host = HostCost(stages, rows);
    if (const double cost =
            host.Upto(rows.Share(stages.back().rows, host.in_order));
        cost < least_in_host) {
      least_in_host = cost;
      figures.host = host;
    }
  }
  return figures;
}

}  // namespace firecrest::planner
