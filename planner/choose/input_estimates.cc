// How many rows an input has, and what they cost here and in SQLite.

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "planner/choose/block_terms.h"
#include "planner/choose/condition_share.h"
#include "planner/choose/estimator.h"
#include "planner/choose/input_choice.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

// An ordinary table scans a row in twice the time that SQLite takes for one of
// ours, and fetches one by an index in thirty times.
constexpr double kScanned = 2;
constexpr double kFetched = 30;

}  // namespace

absl::Status InputChoice::Restrict(const Expression& condition, bool alone) {
  using Patterns = TermFinder::Patterns;
  const auto find = [&](Patterns patterns) -> absl::StatusOr<Implied> {
    if (input_.statistics == nullptr) return Implied();
    return TermFinder(block_, columns_, patterns, context_).Find(condition);
  };
  FC_ASSIGN_OR_RETURN(Implied implied, find(Patterns::kPlain));
  if (implied.is_true() && condition.IsDear()) {
    FC_ASSIGN_OR_RETURN(Implied finer, find(Patterns::kAll));
    finds_nothing_ |= !finer.condition;
    if (finer.condition && !finer.is_true())
      finer_terms_.push_back(*std::move(finer.condition));
  }
  finds_nothing_ |= !implied.condition;
  if (alone) conditions_.push_back(condition);
  if (alone && !implied.exact) untested_.push_back(condition);
  if (alone && !implied.exact && implied.is_true())
    guessed_share_ = std::min(guessed_share_, GuessedShare(condition));
  if (implied.condition && !implied.is_true())
    terms_.children.push_back(*std::move(implied.condition));
  return absl::OkStatus();
}

absl::Status InputChoice::Estimate() {
  // The cheap conditions spare the dear ones rows.
  absl::c_stable_partition(untested_, [](const Expression& condition) {
    return !condition.IsDear();
  });
  rows_ *= finds_nothing_ ? 0 : guessed_share_;
  if (!terms_.children.empty()) FC_RETURN_IF_ERROR(EstimateTerms());
  absl::c_move(std::exchange(finer_terms_, {}),
               std::back_inserter(terms_.children));
  return absl::OkStatus();
}

absl::Status InputChoice::EstimateTerms() {
  FC_ASSIGN_OR_RETURN(const Search search, SearchFor({}, {}));
  FC_ASSIGN_OR_RETURN(const std::shared_ptr<TableAccess> access, Bind(search));
  Estimator estimator(access->query, access->run.bindings, *input_.statistics);
  rows_ *= estimator.Selectivity(0);
  for (const Candidate& candidate : access->query.root().candidates) {
    has_indexed_equality_ |= candidate.match.equal_parts > 0;
    const double rows = estimator.ScanOf(candidate).rows;
    if (indexed_rows_ && *indexed_rows_ <= rows) continue;
    indexed_rows_ = rows;
    one_index_serves_ =
        candidate.restrictions.size() == access->query.restrictions().size() &&
        untested_.empty();
  }
  return absl::IsDataLoss(estimator.status()) ? absl::OkStatus()
                                              : estimator.status();
}

double InputChoice::RowsAfter(absl::Span<const KeySource> sources) const {
  double rows = rows_;
  for (const KeySource& source : sources) rows *= source.share();
  return rows;
}

double InputChoice::RowsBySample() const {
  double share = 0;
  for (const Expression& condition : untested_) {
    const std::optional<double> sampled =
        SampledShare(condition, columns_, *input_.statistics, context_);
    if (!sampled) return rows_;
    share = share == 0 ? *sampled : share * *sampled;
  }
  return RowsTested({}) * (share > 0 ? share : 1);
}

double InputChoice::RowsInSqlite(absl::Span<const KeySource> sources) const {
  if (!is_mirror()) return RowsTested(sources);
  double rows = std::min(table_rows_ * kScanned,
                         indexed_rows_.value_or(table_rows_) * kFetched);
  for (const KeySource& source : sources) {
    if (LeadsIndex({.number = source.slot}))
      rows = std::min(rows, source.share() * table_rows_ * kFetched);
  }
  return one_index_serves_ && sources.empty()
             ? std::min(rows, *indexed_rows_ * kScanned)
             : rows;
}

// SQLite would rather sort what an equality finds, unless that comes in order.
double InputChoice::RowsWalked(const Expression& key, double share) const {
  const double all = RowsInSqlite({});
  if (!is_mirror() || columns_[key.number] == btree::kRowidColumn)
    return all * share;
  if (has_indexed_equality_) return all;
  const bool fetches = block_.RowidSlot(0) > 1;
  return std::min(all, table_rows_ * share * (fetches ? kFetched : kScanned));
}

double InputChoice::CostOfKeeping(absl::Span<const KeySource> sources) const {
  double finding = table_rows_ * 2 * cost::kTestMemberInPage;
  if (indexed_rows_)
    finding = std::min(finding, RowsTested({}) * cost::kFetchRowAtRandom);
  for (const KeySource& source : sources) {
    if (LeadsIndex({.number = source.slot}))
      finding = std::min(
          finding, source.share() * table_rows_ * cost::kFetchRowAtRandom);
  }
  return finding + RowsAfter(sources) * cost::kKeepRow;
}

double InputChoice::Distinct(const Expression& value) {
  const double most = std::max(table_rows_, 1.0);
  if (value.is_conversion()) return Distinct(value.operands[0]);
  if (value.kind != Expression::Kind::kColumn || input_.statistics == nullptr ||
      columns_[value.number] < 0)
    return most;
  const int column = columns_[value.number];
  const std::vector<btree::Index>& indices = table().schema().indices;
  for (int i = 0; i < std::ssize(indices); ++i) {
    if (indices[i].has_tree() && indices[i].parts[0].column == column)
      return std::min(most,
                      input_.statistics->DistinctKeys(i, 1).value_or(most));
  }
  const auto sample = input_.statistics->Sample(column);
  return sample.ok() ? (*sample)->distinct : most;
}

// What is spent after a table scan on hashing the same values again: a real for
// each row, a text for each leaf that has it.
double InputChoice::CostOfRepeats(const Slots& slots) {
  if (slots.size() != 1 || columns_[slots[0]] < 0) return 0;
  const int column = columns_[slots[0]];
  const double share =
      table().schema().columns[column].affinity == btree::Affinity::kReal ? 1
      : table().SeemsToHaveText(column)
          ? input_.statistics->EntriesPerRow(column).value_or(0)
          : 0;
  return std::max(0.0,
                  RowsTested({}) * share - Distinct({.number = slots[0]})) *
         cost::kHashKey;
}

}  // namespace firecrest::planner
