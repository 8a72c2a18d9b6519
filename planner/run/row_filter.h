// The part of a query's condition that no index has seen to.

#ifndef FIRECREST_PLANNER_RUN_ROW_FILTER_H_
#define FIRECREST_PLANNER_RUN_ROW_FILTER_H_

#include <vector>

#include "planner/run/column_filter.h"
#include "planner/run/row_mask.h"
#include "planner/run/stream.h"

namespace firecrest::planner {

// Works on the leaf of the run's cursor.
class RowFilter {
 public:
  explicit RowFilter(Run& run) : run_(run) {}

  void Reset(const Served& served);

  bool empty() const { return pending_.empty() && !test_disjunctions_; }

  // The columns that it tests, which the leaf must have.
  btree::Parts columns() const { return columns_; }

  absl::StatusOr<bool> Passes(size_t row);
  // For a row whose `values`, by column, tell all of columns().
  bool Passes(const std::optional<btree::Value>* values, int64_t rowid) const;

  // Clears the rows of `mask` that fail. False if none is left, and then the
  // mask is void.
  absl::StatusOr<bool> Narrow(RowMask& mask);

 private:
  void Prepare(int restriction);
  template <typename Test>
  bool PassesBy(Test passes) const;
  template <typename Test>
  bool PassesDisjunctions(const Conjunction& all, Test passes) const;
  bool NarrowByDisjunctions(const Conjunction& all, RowMask& mask);
  absl::StatusOr<bool> Outcome(bool passed);

  Run& run_;
  std::vector<ColumnFilter> filters_;  // By restriction.
  std::vector<int> pending_;           // Of the root, in the order of testing.
  btree::Parts columns_ = 0;
  bool test_disjunctions_ = false;
  absl::Status status_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ROW_FILTER_H_
