// The operators. Each is a class in the file of its name, and seen by no one
// else. Tables, and the parts of a logical tree, outlive those that get them by
// reference.

#ifndef FIRECREST_PLANNER_EXEC_OPERATORS_H_
#define FIRECREST_PLANNER_EXEC_OPERATORS_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/choose/key_scan_choice.h"
#include "planner/exec/operator.h"
#include "planner/logical/tree.h"

namespace firecrest::planner::exec {

// What a scan asks of its table.
struct ScanSpec {
  const TableHandle& table;
  std::vector<ColumnId> ids;
  std::vector<int> columns;  // For each id, the table's column.
  Request request;
  Expressions values;  // By Term::operand, what the terms compare with.
  Node description;    // With its estimate.

  // Computes those of `values` that are operands. The others are not known.
  absl::StatusOr<std::vector<Operand>> Operands(Context& context) const;
};

// The rows that satisfy the request, less some that `filters` rule out. Its
// access path is chosen when it starts, with the keys and the results of
// subqueries at hand.
OperatorPtr MakeScan(ScanSpec spec, std::vector<KeyFilter> filters);

// One row with no columns, whose weight is the size of the table.
OperatorPtr MakeRowCount(ScanSpec spec);

// A search that tests rows may have a `fallback`, a scan to which it leaves all
// once its tests have cost as much.
OperatorPtr MakeKeyScan(ScanSpec spec, KeyRuns runs, OperatorPtr fallback);

// Hands on the columns `kept` too.
OperatorPtr MakeFetch(OperatorPtr input, ColumnSet kept,
                      const logical::Fetch& fetch, const TableHandle& table,
                      Node description);

// `input` is null unless the query has one. An ordinary table is searched for
// the keys of one of the `filters`, if those are few beside its `table_rows`.
OperatorPtr MakeHostQuery(OperatorPtr input, const logical::HostQuery& query,
                          Node description, std::vector<KeyFilter> filters = {},
                          double table_rows = 0);

// `ids` has the scan's id for each column that the table keeps, or -1.
OperatorPtr MakeCommonTableScan(int table, std::vector<ColumnId> ids,
                                Node description);

// Runs `input` in lanes if that pays, and gives the `columns` of its rows in
// their usual order. No description shows it.
OperatorPtr MakeExchange(OperatorPtr input, ColumnSet columns);

// Gives `input` itself if there are no conditions.
OperatorPtr MakeFilter(OperatorPtr input, Expressions conditions,
                       Estimate estimate);

OperatorPtr MakeProject(OperatorPtr input, const logical::Project& project);

OperatorPtr MakeUnionAll(std::vector<OperatorPtr> inputs,
                         const logical::UnionAll& all, Estimate estimate);

// Groups come in the order of their first rows, unless it spills or divides
// them among lanes. It gives MakeDistinct() if there are keys and no calls.
OperatorPtr MakeAggregate(OperatorPtr input, logical::Aggregate aggregate,
                          Estimate estimate);

// Hands on the first row of each group at once, unless it spills.
OperatorPtr MakeDistinct(OperatorPtr input, logical::Aggregate aggregate,
                         Estimate estimate);

struct SortSpec {
  std::vector<logical::Key> keys;
  ColumnSet columns;
  std::optional<size_t> wanted;  // The rows after so many may be left out.
  // Rows that are equal in so many of the keys stay in one morsel. With none,
  // its output is not divided.
  size_t partition_keys = 0;
};
OperatorPtr MakeSort(OperatorPtr input, SortSpec spec, Estimate estimate);

OperatorPtr MakeLimit(OperatorPtr input, logical::Limit limit,
                      Estimate estimate);

// How many rows the LIMIT and OFFSET come to; INT64_MAX for no limit. It runs
// their subqueries, if they have any.
absl::StatusOr<int64_t> RowsWanted(logical::Limit limit, Context& context);

// Leaves out some of the rows that come after the first `wanted` in the order
// of `key`, and none of those.
struct TopSpec {
  logical::Key key;
  size_t wanted = 1;
  bool in_order = false;   // The input is, so it need not be read to its end.
  bool by_values = false;  // It is the first few distinct values that count.
  // The input has equal keys in the order that is wanted too.
  bool breaks_ties = false;
  // Only with `in_order`: if set, `wanted` is what this comes to in the run.
  const logical::Limit* limit = nullptr;
};
OperatorPtr MakeTopFilter(OperatorPtr input, TopSpec spec, Estimate estimate);

// The input is sorted by the window's keys, and can be divided only between its
// partitions. Hands on the columns `kept` too.
OperatorPtr MakeWindow(OperatorPtr input, const logical::Window& window,
                       ColumnSet kept, Estimate estimate);

// Leaves out some of the rows whose rank in the window is above `ranks`, and no
// others. The rest keep their order.
OperatorPtr MakePartitionTop(OperatorPtr input, const logical::Window& window,
                             ColumnSet columns, size_t ranks,
                             Estimate estimate);

// A pair of rows matches if their keys are equal and the conditions hold.
struct JoinSpec {
  logical::JoinKind kind = logical::JoinKind::kInner;
  Expressions left_keys;
  Expressions right_keys;
  std::vector<btree::Collation> collations;
  Expressions conditions;
  // What the conditions and the operators above read of each side.
  ColumnSet left_columns;
  ColumnSet right_columns;
  ColumnId mark = -1;  // See logical::Join.
  Estimate estimate;

  // Whether it only tells the left rows that have a match from the others.
  bool only_tests() const { return kind >= logical::JoinKind::kSemi; }
};

// Which of its inputs a hash join offers to the KeyFilters of the other.
struct KeyPassing {
  int source = -1;  // None if negative.
  // The left input is read first, as far as memory allows, to narrow the right.
  bool from_left = false;
};

// Keeps the right input and probes it with the left. Past its budget it
// partitions both. Without keys, every pair is tested.
OperatorPtr MakeHashJoin(OperatorPtr left, OperatorPtr right, JoinSpec spec,
                         KeyPassing passing = {});

// Both inputs come in ascending order of their keys.
OperatorPtr MakeMergeJoin(OperatorPtr left, OperatorPtr right, JoinSpec spec);

// Runs `path` for each left row, which supplies the values of some terms. These
// take the place of the keys. The left rows keep their order.
OperatorPtr MakeIndexJoin(OperatorPtr left, ScanSpec right, AccessPathPtr path,
                          JoinSpec spec);
// One that only tests, with no conditions, remembers the outcome for so many
// values.
inline constexpr size_t kRememberedProbes = 4096;

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_OPERATORS_H_
