// The part of a query's condition that no index has seen to.

#ifndef FIRECREST_PLANNER_RUN_ROW_FILTER_H_
#define FIRECREST_PLANNER_RUN_ROW_FILTER_H_

#include <algorithm>
#include <vector>

#include "planner/run/column_filter.h"
#include "planner/run/row_mask.h"
#include "planner/run/stream.h"

namespace firecrest::planner {

// The rows as a mask, and those of them that are left in one. `kept` has room
// for all.
RowMask MaskOf(const LeafRows& rows);
size_t KeepMasked(const LeafRows& rows, const RowMask& mask, uint16_t* kept);

// It only reads the run, so each thread may have one of its own.
class RowFilter {
 public:
  explicit RowFilter(const Run& run) : run_(run) {}

  void Reset(const Served& served);

  bool empty() const { return pending_.empty() && !test_disjunctions_; }

  // The columns that it tests, which the leaf must have.
  btree::Parts columns() const { return columns_; }

  absl::StatusOr<bool> Passes(btree::LeafReader& leaf, size_t row);
  // For a row whose `values`, by column, tell all of columns().
  bool Passes(const std::optional<btree::Value>* values, int64_t rowid) const;

  // Those that pass. They are valid until the next call.
  absl::StatusOr<LeafRows> Test(const LeafRows& rows);

  // Whether the leaf's bounds alone tell that no row passes.
  bool RulesOut(const btree::LeafReader& leaf) {
    return std::ranges::any_of(
        pending_, [&](int id) { return filters_[id].RulesOut(leaf); });
  }

 private:
  void Prepare(int restriction);
  template <typename Verdict>
  bool PassesBy(Verdict passes) const;
  template <typename Verdict>
  bool PassesDisjunctions(const Conjunction& all, Verdict passes) const;
  absl::StatusOr<size_t> TestEach(const LeafRows& rows);
  absl::StatusOr<size_t> TestByMask(const LeafRows& rows);
  absl::StatusOr<bool> Narrow(btree::LeafReader& leaf, RowMask& mask);
  bool NarrowByDisjunctions(const Conjunction& all, btree::LeafReader& leaf,
                            RowMask& mask);
  absl::StatusOr<bool> Outcome(bool passed);

  const Run& run_;
  std::vector<ColumnFilter> filters_;  // By restriction.
  std::vector<int> pending_;           // Of the root, in the order of testing.
  btree::Parts columns_ = 0;
  bool test_disjunctions_ = false;
  std::vector<uint16_t> kept_;
  absl::Status status_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ROW_FILTER_H_
