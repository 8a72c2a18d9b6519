// The part of a query's condition that no index has seen to.

#ifndef FIRECREST_EXT_SCAN_ROW_FILTER_H_
#define FIRECREST_EXT_SCAN_ROW_FILTER_H_

#include <vector>

#include "ext/scan/column_filter.h"
#include "ext/scan/row_mask.h"
#include "ext/scan/source.h"

namespace firecrest::ext {

// What the indices of a run guarantee about its rows.
struct Served {
  planner::Restrictions restrictions;
  size_t disjunctions = 0;  // How many of the root's ORs.
};

// Works on the leaf of the context's cursor.
class RowFilter {
 public:
  explicit RowFilter(ScanContext& context) : context_(context) {}

  void Reset(const Served& served);

  bool empty() const { return pending_.empty() && !test_disjunctions_; }

  // The columns that it tests, which the leaf must have.
  btree::Parts columns() const { return columns_; }

  absl::StatusOr<bool> Passes(size_t row);

  // Clears the rows of `mask` that fail. False if none is left, and then the
  // mask is void.
  absl::StatusOr<bool> Narrow(RowMask& mask);

 private:
  void Prepare(int restriction);
  bool PassesDisjunctions(const planner::Conjunction& all, size_t row);
  bool NarrowByDisjunctions(const planner::Conjunction& all, RowMask& mask);
  absl::StatusOr<bool> Outcome(bool passed);

  ScanContext& context_;
  std::vector<ColumnFilter> filters_;  // By restriction.
  std::vector<int> pending_;           // Of the root, in the order of testing.
  btree::Parts columns_ = 0;
  bool test_disjunctions_ = false;
  absl::Status status_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_ROW_FILTER_H_
