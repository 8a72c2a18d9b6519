// Chooses how one table is read, under the conditions that read only it.

#ifndef FIRECREST_PLANNER_OPTIMIZER_SCAN_CHOICE_H_
#define FIRECREST_PLANNER_OPTIMIZER_SCAN_CHOICE_H_

#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/choose/term_finder.h"
#include "planner/exec/operators.h"
#include "planner/optimizer/figures.h"

namespace firecrest::planner {

class ScanChoice {
 public:
  // `op` is a scan. The arguments outlive the choice.
  ScanChoice(const logical::Statement& statement, const logical::Operator& op,
             Expressions conditions, const TableHandle& table,
             Context& context);

  // Comes before all that follows.
  absl::Status Estimate();

  const TableHandle& table() const { return table_; }
  const Figures& figures() const { return figures_; }
  bool is_forced() const {
    return request_.forcing.kind != Access::Kind::kAuto;
  }
  // Whether a forced index is left with no term to serve.
  bool needs_keys() const { return needs_keys_; }
  bool has_conditions() const { return !conditions_.empty(); }
  // The conditions that the terms do not see to, and the rows that reach them.
  const Expressions& untested() const { return untested_; }
  double rows_by_terms() const { return rows_by_terms_; }

  std::optional<int> ColumnOf(const Expression& expression) const {
    return finder_.ColumnOf(expression);
  }
  bool LeadsIndex(const Expression& expression) const;
  bool IsIndexed(const Expression& expression) const;

  double CostWith(absl::Span<const KeyFilter> filters) const;
  // For a reader to whom repeats mean nothing: the rows and the cost of
  // counting the keys of an index. Nothing unless it has the only column in
  // use.
  std::optional<planner::Estimate> EstimateKeys() const;

  // What SQLite takes to search an index, and for each row that it finds.
  double HostSeekCost() const;
  double HostFetchCost() const;
  // What it takes for all rows in the order of `key`; infinite without an
  // index.
  double HostCostInOrder(const logical::Key& key) const;

  // Whether an index has the rows in the order of `key` wherever the conditions
  // and the `fixed` keys leave its earlier parts one value.
  bool HasOrderWithin(absl::Span<const logical::Key> fixed,
                      const Expression& key) const;

  // Of reading the first `rows` in the order of the goal; nothing unless an
  // index has them in the order of its first key.
  absl::StatusOr<std::optional<double>> CostInOrder(const Goal& goal,
                                                    double rows);
  // Afterwards: whether the index has the order of the ties too.
  bool breaks_ties() const { return breaks_ties_; }

  // The table as the inner side of an index join.
  struct Probe {
    exec::ScanSpec spec;
    AccessPathPtr path;
    Expressions residual;  // What its terms do not see to.
    Access access;
    planner::Estimate each;
  };
  // `conditions` read the `outer` columns too. Above the join, `needed` are
  // read.
  absl::StatusOr<Probe> ProbeBy(const Expressions& conditions,
                                const ColumnSet& outer,
                                const ColumnSet& needed);

  struct Wanted {
    ColumnSet columns;
    std::vector<KeyFilter> filters;
    Repeats repeats = Repeats::kEach;
    const logical::Key* order = nullptr;  // The rows must come in it,
    std::optional<double> rows;           // and probably only so many are read.
    // If set, no rows are read but the first `rows` in this order.
    const logical::Key* top = nullptr;
    // Among the columns, rowids for which that of any row of a group will do.
    ColumnSet any_rowid;
  };
  // Sets `access` to what it has chosen.
  absl::StatusOr<exec::OperatorPtr> Build(Wanted wanted, Access& access);

 private:
  exec::ScanSpec SpecFor(const ColumnSet& ids, const TermFinder& finder) const;
  absl::StatusOr<std::unique_ptr<TableAccess>> Bind(const Request& request,
                                                    const Expressions& values);
  absl::Status AddConditions();
  absl::Status EstimateHost(TableAccess& access);
  absl::Status HeedCorrelation(const TableAccess& access);
  double UntestedShare();
  void AskForOrder(const logical::Key& key, std::optional<double> rows,
                   exec::ScanSpec& spec) const;
  absl::StatusOr<std::optional<double>> CostOfWalk(const logical::Key& key,
                                                   double rows);
  double CostOfRepeats(const ColumnSet& ids) const;
  std::optional<KeyScanChoice> ChooseKeys(const TableAccess& access,
                                          const Wanted& wanted,
                                          double scan_cost) const;
  exec::OperatorPtr BuildKeyScan(const TableAccess& access,
                                 KeyScanChoice choice, ColumnSet ids,
                                 exec::OperatorPtr scan) const;

  const logical::Statement& statement_;
  const logical::Label& label_;
  const logical::Scan& scan_;
  const TableHandle& table_;
  Context& context_;
  TermFinder finder_;
  const ColumnSet all_;
  Request request_;
  Expressions conditions_;
  Expressions untested_;  // Those that the terms do not see to.

  Figures figures_;
  double rows_by_terms_ = 0;
  double access_cost_ = 0;
  bool needs_keys_ = false;
  // Of a mirror: the columns that follow only fixed parts in some key.
  std::vector<int> after_equalities_;
  absl::Span<const logical::Key> ties_;  // Those that an index has in order.
  bool breaks_ties_ = false;
  bool skips_nulls_ = false;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_SCAN_CHOICE_H_
