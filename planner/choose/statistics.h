// What the optimizer knows about a table's data, with no upkeep by anyone.
//
// Ranges of an index are counted in the tree itself, whose branches carry
// weights, so those estimates are always current and see any skew. The rest
// comes from evenly spaced samples, taken on first use and again once the table
// has changed by a fifth. Nothing is stored in the file.

#ifndef FIRECREST_PLANNER_CHOOSE_STATISTICS_H_
#define FIRECREST_PLANNER_CHOOSE_STATISTICS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "bitmap/hash_table.h"
#include "btree/table/table.h"
#include "planner/value_set.h"

namespace firecrest::planner {

class Statistics {
 public:
  // Some values of a column, in the order of its collation.
  struct ColumnSample {
    btree::Collation collation = btree::Collation::kBinary;
    std::vector<btree::OwnedValue> values;
    // All columns are sampled in the same rows. For each of those, the place
    // of the first of `values` that equals its own.
    std::vector<uint16_t> places;
    double distinct = 1;  // In the whole table, counted as DistinctKeys() does.
  };

  explicit Statistics(btree::Table& table) : table_(table) {}

  btree::Table& table() const { return table_; }

  // Drops the samples.
  void Forget();

  // About how many distinct values the first `parts` parts of an index would
  // have if the rows that start with NULL were like the others. So the table's
  // rows divided by this are what a probe finds, which is never a NULL.
  absl::StatusOr<double> DistinctKeys(int index, int parts);

  // About how many they really have, counting NULL as one.
  absl::StatusOr<double> StoredKeys(int index, int parts);

  // The share of a leaf's rows that need a dictionary entry of their own.
  absl::StatusOr<double> EntriesPerRow(int column);

  // Valid until the next call.
  absl::StatusOr<const ColumnSample*> Sample(int column);

  // The share of the table's rows whose value is in `set`.
  double Share(const ColumnSample& sample, const ValueSet& set) const;

  struct Test {
    int column = 0;
    const ValueSet* set = nullptr;
  };
  // The share of the rows that pass all `tests`, if the samples show that their
  // columns depend on each other.
  absl::StatusOr<std::optional<double>> JointShare(
      absl::Span<const Test> tests);

  // About how many distinct combinations those columns have.
  absl::StatusOr<double> JointDistinct(absl::Span<const int> columns);

 private:
  void ForgetIfStale();
  absl::StatusOr<int64_t> CountNulls(int index);
  absl::StatusOr<ColumnSample> TakeSample(int column);
  struct SampledCells {
    const btree::ColumnView* cells = nullptr;
    int64_t rows = 0;
  };
  // Of the leaf in the middle of the `i`th of `count` slices of the rows.
  absl::StatusOr<SampledCells> SampleLeaf(int64_t i, int64_t count, int column);

  btree::Table& table_;
  std::shared_ptr<const btree::Schema> schema_;  // All three as when sampled.
  int64_t rows_ = 0;
  uint64_t version_ = 0;
  bitmap::HashMap<std::pair<int, int>, double> distinct_keys_;
  bitmap::HashMap<int, ColumnSample> samples_;
  bitmap::HashMap<int, double> entries_per_row_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_STATISTICS_H_
