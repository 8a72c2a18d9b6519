#include "planner/optimizer/scan_choice.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "planner/choose/condition_share.h"
#include "planner/choose/estimator.h"
#include "planner/costs.h"
#include "planner/optimizer/costs.h"
#include "planner/run/rowid_set.h"

namespace firecrest::planner {
namespace {

double GatherCost(double rows, size_t columns) {
  return rows * cost::kGatherCell * static_cast<double>(columns + 1);
}

void AddTerms(Implied implied, Request& request) {
  // No row has a NULL for its rowid.
  const Condition never = {
      Condition::Kind::kTerm,
      {.column = btree::kRowidColumn, .op = Predicate::kIsNull}};
  if (!implied.is_true())
    request.condition.children.push_back(
        std::move(implied.condition).value_or(never));
}

}  // namespace

ScanChoice::ScanChoice(const logical::Statement& statement,
                       const logical::Operator& op, Expressions conditions,
                       const TableHandle& table, Context& context)
    : statement_(statement),
      label_(op.label),
      scan_(*op.As<logical::Scan>()),
      table_(table),
      context_(context),
      finder_(statement, scan_, context),
      all_(logical::OutputsOf(op)),
      request_{.reads_all = true, .exact = true},
      conditions_(std::move(conditions)) {}

bool ScanChoice::LeadsIndex(const Expression& expression) const {
  const std::optional<int> column = ColumnOf(expression);
  return column && table_.LeadsIndex(*column);
}

bool ScanChoice::IsIndexed(const Expression& expression) const {
  const std::optional<int> column = ColumnOf(expression);
  // A later part of a key counts if a term may fix those before it.
  return column &&
         (request_.condition.children.empty() ? table_.LeadsIndex(*column)
                                              : table_.IsIndexed(*column));
}

exec::ScanSpec ScanChoice::SpecFor(const ColumnSet& ids,
                                   const TermFinder& finder) const {
  exec::ScanSpec spec = {
      .table = table_, .request = request_, .values = finder.values()};
  for (size_t i = 0; i < scan_.ids.size(); ++i) {
    if (scan_.columns[i] >= 0)
      spec.request.columns_used |= btree::PartOf(scan_.columns[i]);
    if (!Contains(ids, scan_.ids[i])) continue;
    spec.ids.push_back(scan_.ids[i]);
    spec.columns.push_back(scan_.columns[i]);
  }
  spec.request.operand_count = static_cast<int>(spec.values.size());
  spec.request.locates_all = !spec.ids.empty();
  return spec;
}

absl::StatusOr<std::unique_ptr<TableAccess>> ScanChoice::Bind(
    const Request& request, const Expressions& values) {
  std::vector<Operand> operands(request.operand_count);
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i].kind == Expression::Kind::kOperand)
      operands[i] = context_.KnownOperand(values[i].number);
  }
  auto access = std::make_unique<TableAccess>(table_, request);
  FC_RETURN_IF_ERROR(access->Bind(operands, context_.host()));
  return access;
}

absl::Status ScanChoice::AddConditions() {
  for (const Expression& condition : conditions_) {
    FC_ASSIGN_OR_RETURN(Implied implied, finder_.Find(condition));
    if (!implied.exact && implied.condition) untested_.push_back(condition);
    AddTerms(std::move(implied), request_);
  }
  FC_ASSIGN_OR_RETURN(request_.forcing, table_.Resolve(scan_.access));
  return absl::OkStatus();
}

absl::Status ScanChoice::Estimate() {
  FC_RETURN_IF_ERROR(AddConditions());
  const exec::ScanSpec spec = SpecFor({}, finder_);
  FC_ASSIGN_OR_RETURN(const std::unique_ptr<TableAccess> access,
                      Bind(spec.request, spec.values));
  FC_ASSIGN_OR_RETURN(rows_by_terms_, access->EstimateRows());
  const absl::Status chosen = access->Choose();
  if (!(needs_keys_ = absl::IsFailedPrecondition(chosen)))
    FC_RETURN_IF_ERROR(chosen);
  access_cost_ = access->FindsNothing() ? 0 : access->plan()->estimate().cost;
  FC_RETURN_IF_ERROR(HeedCorrelation(*access));
  figures_.rows = rows_by_terms_ * UntestedShare();
  figures_.own.total = CostWith({});
  return EstimateHost(*access);
}

// The estimate so far takes the columns to be independent. A look at their
// samples is worth its time where reading the rows takes far longer.
absl::Status ScanChoice::HeedCorrelation(const TableAccess& access) {
  constexpr double kMicrosecondsWorthSamples = 100;
  const Conjunction& all = access.query().root();
  if (access_cost_ < kMicrosecondsWorthSamples || all.restrictions.size() < 2 ||
      !all.disjunctions.empty())
    return absl::OkStatus();
  std::vector<Statistics::Test> tests;
  for (const int id : all.restrictions) {
    tests.push_back(
        {access.query().restrictions()[id].column, access.bindings().set(id)});
    if (tests.back().column < 0 || tests.back().set == nullptr)
      return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(const std::optional<double> share,
                      table_.statistics->JointShare(tests));
  if (share) rows_by_terms_ = *share * table_.rows();
  return absl::OkStatus();
}

// The terms of a condition have accounted for most of what it rejects.
double ScanChoice::UntestedShare() {
  double share = 1;
  for (const Expression& condition : untested_) {
    TermFinder finder(statement_, scan_, context_);
    if (!finder.Find(condition).value_or(Implied()).is_true()) continue;
    const ColumnSet read = ColumnsOf(condition);
    const std::optional<int> column =
        read.size() == 1 ? ColumnOf(Expression::OfColumn(read[0]))
                         : std::nullopt;
    const std::optional<double> sampled =
        column >= 0
            ? SampledShare(condition, *column, *table_.statistics, context_)
            : std::nullopt;
    share = std::min(share, sampled ? *sampled : GuessedShare(condition));
  }
  return share;
}

absl::Status ScanChoice::EstimateHost(TableAccess& access) {
  const auto used = static_cast<double>(scan_.ids.size());
  if (!table_.is_mirror()) {
    // SQLite does not show a table a pattern that has no prefix.
    exec::ScanSpec shown = SpecFor({}, finder_);
    double handed = rows_by_terms_;
    if (std::erase_if(
            shown.request.condition.children,
            [](const Condition& child) { return child.term.unanchored; }) > 0) {
      FC_ASSIGN_OR_RETURN(const std::unique_ptr<TableAccess> wider,
                          Bind(shown.request, shown.values));
      FC_ASSIGN_OR_RETURN(handed, wider->EstimateRows());
    }
    figures_.host.total = access_cost_ + handed * (cost::kReturnRow +
                                                   used * cost::host::kCompute);
    return absl::OkStatus();
  }

  // The source has the indices of its mirror, and is searched by one of them.
  const Query& query = access.query();
  for (const Candidate& candidate : query.root().candidates) {
    if (query.IsRowid(candidate.index)) continue;
    const auto& parts = query.schema().indices[candidate.index].parts;
    for (size_t i = 0;
         i < candidate.restrictions.size() && i + 1 < parts.size() &&
         query.restrictions()[candidate.restrictions[i]].single;
         ++i)
      after_equalities_.push_back(parts[i + 1].column);
  }
  const double each = cost::host::kScanRow +
                      static_cast<double>(query.schema().columns.size()) *
                          cost::host::kScanColumn +
                      used * cost::host::kCompute;
  Estimator estimator(query, access.bindings(), *table_.statistics);
  const auto cheapest = [&](const Conjunction& conjunction) {
    double least = table_.rows() * each;
    for (const Candidate& candidate : conjunction.candidates) {
      const bool direct =
          query.IsRowid(candidate.index) || query.IsCoveredBy(candidate.index);
      least = std::min(least,
                       cost::host::kSeek +
                           estimator.ScanOf(candidate).rows *
                               (each + (direct ? 0 : cost::host::kFetchRow)));
    }
    return least;
  };
  figures_.host.total = cheapest(query.root());
  for (const std::vector<int>& branches : query.root().disjunctions) {
    double all = 0;
    for (const int branch : branches)
      all += cheapest(query.conjunctions()[branch]);
    figures_.host.total = std::min(figures_.host.total, all);
  }
  return absl::OkStatus();
}

std::optional<Estimate> ScanChoice::EstimateKeys() const {
  if (scan_.columns.size() != 1 || scan_.columns[0] < 0 || is_forced() ||
      !table_.LeadsIndex(scan_.columns[0]))
    return std::nullopt;
  const double keys =
      std::min(table_.Distinct(scan_.columns[0]), figures_.rows);
  return planner::Estimate{
      keys, rows_by_terms_ * cost::kCountRowid + keys * cost::kCountKey};
}

double ScanChoice::HostSeekCost() const {
  return table_.is_mirror() ? cost::host::kSeek : cost::host::kFilterCall;
}

double ScanChoice::HostFetchCost() const {
  if (!table_.is_mirror()) return cost::kFetchRowAtRandom + cost::kReturnRow;
  const auto covers = [this](const btree::Index& index) {
    return absl::c_all_of(scan_.columns, [&index](int column) {
      return column == btree::kRowidColumn ||
             std::ranges::count(index.parts, column, &btree::KeyPart::column) >
                 0;
    });
  };
  return absl::c_any_of(table_.table().schema().indices, covers)
             ? cost::host::kScanRow
             : cost::host::kFetchRow;
}

double ScanChoice::HostCostInOrder(const logical::Key& key) const {
  const std::optional<int> column = ColumnOf(key.value);
  if (!column || !(table_.LeadsIndex(*column) ||
                   absl::c_linear_search(after_equalities_, *column)))
    return std::numeric_limits<double>::infinity();
  // A later part of a key is in order among the rows that the terms find.
  const double walked =
      table_.LeadsIndex(*column) ? table_.rows() : rows_by_terms_;
  return walked * (cost::host::kScanRow +
                   (column == btree::kRowidColumn ? 0 : HostFetchCost()));
}

bool ScanChoice::HasOrderWithin(absl::Span<const logical::Key> fixed,
                                const Expression& key) const {
  const std::optional<int> column = ColumnOf(key);
  const auto is_fixed = [&](const btree::KeyPart& part) {
    const auto is_key = [&](const logical::Key& other) {
      return ColumnOf(other.value) == part.column;
    };
    const auto equals = [&part](const Condition& child) {
      return child.kind == Condition::Kind::kTerm &&
             child.term.column == part.column &&
             child.term.op == Predicate::kEqual;
    };
    return absl::c_any_of(fixed, is_key) ||
           absl::c_any_of(request_.condition.children, equals);
  };
  const auto has_order = [&](const btree::Index& index) {
    const auto next = absl::c_find_if_not(index.parts, is_fixed);
    // The rowid follows the parts of every key.
    return next != index.parts.begin() &&
           (column == (next != index.parts.end() ? next->column
                                                 : btree::kRowidColumn) ||
            std::ranges::count(index.parts.begin(), next, column,
                               &btree::KeyPart::column) > 0);
  };
  return absl::c_any_of(table_.table().schema().indices, has_order);
}

double ScanChoice::CostWith(absl::Span<const KeyFilter> filters) const {
  double finding = access_cost_ + rows_by_terms_ * cost::kTestMemberInPage *
                                      static_cast<double>(filters.size());
  double rows = rows_by_terms_;
  for (const KeyFilter& filter : filters) {
    rows *= filter.share();
    if (!table_.LeadsIndex(filter.column)) continue;
    const double seeking = filter.keys * (cost::kListKey + cost::kSeek);
    finding = std::min(finding,
                       seeking + filter.share() * table_.rows() *
                                     (cost::kReadRowid + 2 * cost::kFetchRow));
  }
  return finding + GatherCost(rows, scan_.ids.size());
}

void ScanChoice::AskForOrder(const logical::Key& key,
                             std::optional<double> rows,
                             exec::ScanSpec& spec) const {
  const auto add = [&](const logical::Key& part) {
    spec.request.order.push_back({.column = *ColumnOf(part.value),
                                  .collation = part.collation,
                                  .descending = part.descending});
  };
  add(key);
  absl::c_for_each(ties_, add);
  if (skips_nulls_ && !key.descending)
    spec.request.condition.children.push_back(
        {Condition::Kind::kTerm,
         {.column = *ColumnOf(key.value), .op = Predicate::kIsNotNull}});
  spec.request.reads_all = !rows;
  if (!rows) return;
  // One row more shows that no others tie with the last.
  spec.request.expected_rows =
      (*rows + 1) * rows_by_terms_ / std::max(figures_.rows, 1.0);
}

absl::StatusOr<std::optional<double>> ScanChoice::CostInOrder(const Goal& goal,
                                                              double rows) {
  const logical::Key& key = *goal.order;
  skips_nulls_ = goal.skips_nulls;
  if (key.nulls_high || !IsIndexed(key.value) || needs_keys_)
    return std::nullopt;
  const auto is_plain_column = [this](const logical::Key& tie) {
    return !tie.nulls_high && ColumnOf(tie.value);
  };
  if (absl::c_all_of(goal.ties, is_plain_column)) {
    ties_ = goal.ties;
    FC_ASSIGN_OR_RETURN(const std::optional<double> cost,
                        CostOfWalk(key, rows));
    breaks_ties_ = cost.has_value();
    if (breaks_ties_ || goal.ties.empty()) return cost;
  }
  // The walk has to go on through all the rows that tie with the last.
  ties_ = {};
  breaks_ties_ = false;
  return CostOfWalk(
      key, rows + figures_.rows / table_.Distinct(*ColumnOf(key.value)));
}

// Nothing if the access path would sort.
absl::StatusOr<std::optional<double>> ScanChoice::CostOfWalk(
    const logical::Key& key, double rows) {
  exec::ScanSpec spec = SpecFor(all_, finder_);
  AskForOrder(key, rows, spec);
  FC_ASSIGN_OR_RETURN(const std::unique_ptr<TableAccess> access,
                      Bind(spec.request, spec.values));
  const absl::Status chosen = access->Choose();
  // A forced index need not have that order.
  if (absl::IsFailedPrecondition(chosen)) return std::nullopt;
  FC_RETURN_IF_ERROR(chosen);
  if (access->plan()->Summarize(access->query().schema()).sorts)
    return std::nullopt;
  return access->plan()->estimate().cost;
}

absl::StatusOr<ScanChoice::Probe> ScanChoice::ProbeBy(
    const Expressions& conditions, const ColumnSet& outer,
    const ColumnSet& needed) {
  TermFinder finder = finder_;
  Request terms = request_;
  Expressions residual = untested_;
  for (const Expression& condition : conditions) {
    FC_ASSIGN_OR_RETURN(Implied implied, finder.Find(condition, outer));
    if (!implied.exact) residual.push_back(condition);
    AddTerms(std::move(implied), terms);
  }
  SortByCost(residual);
  ColumnSet read = needed;
  AddColumns(residual, read);
  exec::ScanSpec spec = SpecFor(read, finder);
  spec.request.condition = std::move(terms.condition);
  // Few rows come of one probe, and often only the first is wanted.
  spec.request.locates_all = spec.request.reads_all = false;

  FC_ASSIGN_OR_RETURN(const std::unique_ptr<TableAccess> access,
                      Bind(spec.request, spec.values));
  FC_RETURN_IF_ERROR(access->Choose());
  spec.description = access->Describe(label_.table, label_.alias);
  return Probe{std::move(spec), access->plan(), std::move(residual),
               access->access(), access->plan()->estimate()};
}

// What is spent after a scan on hashing the same values again: a real for each
// row, a text for each leaf that has it.
double ScanChoice::CostOfRepeats(const ColumnSet& ids) const {
  const int column = ids.size() == 1
                         ? ColumnOf(Expression::OfColumn(ids[0])).value_or(-1)
                         : -1;
  if (column < 0) return 0;
  const btree::Table& table = table_.table();
  const double share =
      table.schema().columns[column].affinity == btree::Affinity::kReal ? 1
      : table.SeemsToHaveText(column)
          ? table_.statistics->EntriesPerRow(column).value_or(0)
          : 0;
  return std::max(0.0, rows_by_terms_ * share - table_.Distinct(column)) *
         cost::kHashKey;
}

// Nothing unless it is forced or costs less.
std::optional<KeyScanChoice> ScanChoice::ChooseKeys(const TableAccess& access,
                                                    const Wanted& wanted,
                                                    double scan_cost) const {
  const Forcing& forcing = request_.forcing;
  if (is_forced() &&
      (forcing.kind != Access::Kind::kOrder || !forcing.indices.empty()))
    return std::nullopt;
  // Every key comes with a rowid.
  ColumnSet read = wanted.columns;
  std::erase_if(read, [&](ColumnId id) {
    return Contains(wanted.any_rowid, id) &&
           ColumnOf(Expression::OfColumn(id)) == btree::kRowidColumn;
  });
  AddColumns(untested_, read);
  const auto columns_of = [this](const ColumnSet& ids) {
    return SpecFor(ids, finder_).columns;
  };
  ColumnSet tested = read;
  AddColumns(conditions_, tested);
  const std::optional<KeyScanChoice> choice = ChooseKeyScan(
      {access, wanted.repeats, columns_of(read), columns_of(tested),
       is_forced() ? std::optional(forcing.order_index) : std::nullopt,
       rows_by_terms_},
      *table_.statistics);
  return choice &&
                 (is_forced() || choice->estimate.cost <
                                     scan_cost + CostOfRepeats(wanted.columns))
             ? choice
             : std::nullopt;
}

exec::OperatorPtr ScanChoice::BuildKeyScan(const TableAccess& access,
                                           KeyScanChoice choice, ColumnSet ids,
                                           exec::OperatorPtr scan) const {
  const auto& [runs, estimate] = choice;
  if (!runs.tests_rows) AddColumns(conditions_, ids);
  exec::ScanSpec spec = SpecFor(ids, finder_);
  const Candidate* bounds = access.query().CandidateFor(0, runs.index);
  spec.description = Above(
      DescribeIndex(access.query().schema(), runs.index,
                    bounds != nullptr ? bounds->match : KeyMatch(), estimate),
      runs.tests_rows ? "Key Search" : "Key Count");
  spec.description.table = label_.table;
  spec.description.alias = label_.alias;
  return exec::MakeFilter(
      exec::MakeKeyScan(
          std::move(spec), runs,
          runs.tests_rows && !is_forced() ? std::move(scan) : nullptr),
      runs.tests_rows ? untested_ : conditions_, estimate);
}

absl::StatusOr<exec::OperatorPtr> ScanChoice::Build(Wanted wanted,
                                                    Access& access) {
  AddColumns(untested_, wanted.columns);
  exec::ScanSpec spec = SpecFor(wanted.columns, finder_);
  const bool weighted = wanted.repeats != Repeats::kEach &&
                        wanted.filters.empty() && wanted.order == nullptr;
  if (weighted && spec.ids.empty() && conditions_.empty() && !is_forced()) {
    access = {Access::Kind::kNatural};
    spec.description = {.operation = "Row Count",
                        .table = label_.table,
                        .alias = label_.alias,
                        .estimate = planner::Estimate{table_.rows()}};
    return exec::MakeRowCount(std::move(spec));
  }
  if (wanted.order != nullptr) AskForOrder(*wanted.order, wanted.rows, spec);

  // The keys are not known yet, so this is only the path that they should lead
  // to.
  std::ranges::stable_sort(wanted.filters, {}, &KeyFilter::share);
  Request expected = spec.request;
  double share = 1;
  for (const KeyFilter& filter : wanted.filters) {
    share *= filter.share();
    if (WantsIndex(table_, request_.forcing, filter))
      AddKeyTerm(filter, expected);
  }
  FC_ASSIGN_OR_RETURN(const std::unique_ptr<TableAccess> chosen,
                      Bind(expected, spec.values));
  FC_RETURN_IF_ERROR(chosen->Choose());
  access = chosen->access();
  const double total = wanted.order != nullptr ? chosen->plan()->estimate().cost
                                               : CostWith(wanted.filters);
  spec.description = chosen->Describe(label_.table, label_.alias);
  spec.description.estimate = {rows_by_terms_ * share, total};

  const std::optional<KeyScanChoice> keys =
      weighted ? ChooseKeys(*chosen, wanted, total) : std::nullopt;
  exec::OperatorPtr scan =
      exec::MakeScan(std::move(spec), std::move(wanted.filters));
  if (keys) {
    access = table_.Published(
        {Access::Kind::kOrder,
         table_.table().schema().indices[keys->runs.index].name});
    return BuildKeyScan(*chosen, *keys, wanted.columns, std::move(scan));
  }
  if (request_.forcing.kind == Access::Kind::kOrder && wanted.order == nullptr)
    return absl::FailedPreconditionError(
        "the engine has no use for the order of that index");
  if (!untested_.empty())
    scan = exec::MakeExchange(std::move(scan), std::move(wanted.columns));
  return exec::MakeFilter(std::move(scan), untested_,
                          {figures_.rows * share, total});
}

}  // namespace firecrest::planner
