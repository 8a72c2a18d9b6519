// Estimates the rows and the costs of a logical tree, and orders its joins.

#ifndef FIRECREST_PLANNER_OPTIMIZER_TREE_ESTIMATOR_H_
#define FIRECREST_PLANNER_OPTIMIZER_TREE_ESTIMATOR_H_

#include <list>
#include <map>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/optimizer/join_order.h"
#include "planner/optimizer/scan_choice.h"

namespace firecrest::planner {

class TreeEstimator {
 public:
  // The arguments outlive the estimator.
  TreeEstimator(const logical::Statement& statement,
                absl::Span<const TableHandle> tables, Context& context,
                Limits limits = Limits::kEndEarly)
      : statement_(statement),
        tables_(tables),
        context_(context),
        limits_(limits),
        origins_(statement.column_count()) {}

  Context& context() const { return context_; }

  // Call it once for each tree, and first for the common tables that it reads.
  absl::StatusOr<Figures> Estimate(const logical::Operator& op, Goal goal = {});

  // These tell what was found for an operator of such a tree.
  const Figures& FiguresOf(const logical::Operator& op) const {
    return figures_.at(&op);
  }
  // Null unless `op` is a scan, or a filter over one.
  ScanChoice* ScanOf(const logical::Operator& op);
  // Null unless `op` is at the top of some joins.
  const JoinOrder* JoinsOf(const logical::Operator& op) const;
  // What the operators above want of it. It heeds that if its own cost is
  // `in_order`.
  const Goal& GoalOf(const logical::Operator& op) const {
    return goals_.at(&op);
  }

  // For a window whose rows are of no use past some rank in their partition.
  std::optional<size_t> RanksWantedOf(const logical::Operator& op) const;

  // aggregate_choice.cc. The most rows that SQLite reads to compute one group
  // of `op` by itself, as it does for a subquery.
  double HostRowsPerGroup(const logical::Operator& op);

  // The same goal without `by_values`, for an input that has `all` rows.
  Goal InRows(Goal goal, double all) const;

  // narrowed_cost.cc. The engine's total if it gets these filters, whose
  // columns are ids.
  double NarrowedCost(const logical::Operator& op,
                      absl::Span<const KeyFilter> filters);

  // About how many values an expression has, before any condition.
  double Distinct(const Expression& expression) const;
  bool IsNumeric(const Expression& expression) const;
  bool IsIndexed(const Expression& expression) const;
  bool LeadsIndex(const Expression& expression) const;
  // The share of the rows that have the same value as a row that is picked at
  // random. Under skew that is far more than one in Distinct().
  double Collisions(const Expression& expression) const;
  // What the rows' costs go up by if an expression is computed for each.
  void AddComputing(const Expression& expression, double rows,
                    Figures& figures) const;

 private:
  // Where a column's values come from.
  struct Origin {
    const TableHandle* table = nullptr;
    int column = 0;
    std::optional<Expression> value;  // Or else they are computed,
    double distinct = 1;              // or else there are about so many.
  };

  using Result = absl::StatusOr<Figures>;
  using Op = logical::Operator;

  Result OfScan(const Op& op, const Op& scan, const Expressions& conditions,
                Goal goal);
  Result OfJoins(const Op& op, Goal goal);
  Result Of(const Op& op, const logical::Scan& scan, Goal goal);
  Result Of(const Op& op, const logical::Fetch& fetch, Goal goal);
  Result Of(const Op& op, const logical::HostQuery& query, Goal goal);
  Result Of(const Op& op, const logical::CommonTableScan& scan, Goal goal);
  Result Of(const Op& op, const logical::Filter& filter, Goal goal);
  Result Of(const Op& op, const logical::Project& project, Goal goal);
  Result Of(const Op& op, const logical::Join& join, Goal goal);
  Result Of(const Op& op, const logical::Sort& sort, Goal goal);
  Result Of(const Op& op, const logical::Limit& limit, Goal goal);
  Result Of(const Op& op, const logical::UnionAll& all, Goal goal);
  // aggregate_choice.cc
  Result Of(const Op& op, const logical::Aggregate& aggregate, Goal goal);
  Goal GoalBelow(const Op& op, const logical::Aggregate& aggregate, Goal goal);
  Cost HostCostOfTotals(const Op& op, const logical::Aggregate& aggregate,
                        const Figures& input);
  Cost HostCostOfGroups(const Op& op, const logical::Aggregate& aggregate,
                        const Figures& input, Goal goal) const;
  double GroupsOf(absl::Span<const logical::Key> keys, double rows) const;
  // window_choice.cc
  Result Of(const Op& op, const logical::Window& window, Goal goal);
  void NoteRanksWanted(const Op& op, const Expressions& filter);

  Goal Substituted(Goal goal, absl::Span<const ColumnId> ids,
                   const Expressions& values);
  double ShareOfTop(const Op& op) const;
  Figures FiguresOfTop(const Op& op) const;
  double CostUnderOne(const Op& op, const KeyFilter& filter);
  const Origin* OriginOf(const Expression& expression) const;
  std::optional<btree::OwnedValue> TypicalValue(
      const Expression& expression) const;
  bool KernelServes(const Expression& call, double calls) const;
  void NoteColumns(const logical::TableColumns& columns);

  const logical::Statement& statement_;
  absl::Span<const TableHandle> tables_;
  Context& context_;
  const Limits limits_;
  std::vector<Origin> origins_;  // By column id.
  std::map<const Op*, Figures> figures_;
  std::map<const Op*, ScanChoice> scans_;
  std::map<const Op*, JoinOrder> joins_;
  std::map<const Op*, Goal> goals_;
  std::list<std::vector<logical::Key>> orders_;  // Goals point into these.
  std::map<const Op*, size_t> ranks_wanted_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_TREE_ESTIMATOR_H_
