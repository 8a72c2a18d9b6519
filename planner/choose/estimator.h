// Rows and costs for the parts of one query, given the values known so far.

#ifndef FIRECREST_PLANNER_CHOOSE_ESTIMATOR_H_
#define FIRECREST_PLANNER_CHOOSE_ESTIMATOR_H_

#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "planner/binding.h"
#include "planner/choose/statistics.h"
#include "planner/key_ranges.h"
#include "planner/query.h"

namespace firecrest::planner {

// Estimating never fails: where a page cannot be read it guesses, and keeps the
// error for a caller that can do something about it.
class Estimator {
 public:
  // The arguments outlive the estimator.
  Estimator(const Query& query, const Bindings& bindings,
            Statistics& statistics);

  // The first error met.
  const absl::Status& status() const { return status_; }

  double table_rows() const { return rows_; }
  double table_leaves() const { return leaves_; }

  bool FitsInCache() const { return miss_cost_ == 0; }

  // Reading a candidate's ranges.
  struct Scan {
    double rows = 0;
    double cost = 0;
  };
  Scan ScanOf(const Candidate& candidate);
  Scan WholeIndex(int index) const;

  // How many values the first `parts` of an index have, at least 1, among the
  // rows that agree in the first `fixed`.
  double KeysAmong(int index, size_t fixed, size_t parts);

  // At most how many values the query's order has.
  double KeysOfOrder();

  // The share of the table's rows that satisfy a conjunction. Columns are taken
  // to be independent unless one index covers them.
  double Selectivity(int conjunction);

  // Collecting `rows` rowids in a bitmap and reading them back.
  double BitmapCost(double rows) const;

  // Fetching `rows` rows from among `within` in rowid order, and testing the
  // root's restrictions other than `served` on them.
  double FetchCost(double rows, double within, const Restrictions& served);

  // The same for rows that come in no order.
  double RandomFetchCost(double rows, const Restrictions& served) const;

  // Reading the whole table, and testing all of the condition.
  double ScanCost();

  // Testing that on `rows` rows whose keys tell their values.
  double KeyTestCost(double rows, const Restrictions& served) const;

  // Building a hash table of all rows on the query's join keys.
  double HashCost();

 private:
  void NoteError(const absl::Status& error);
  template <typename T>
  T ValueOr(absl::StatusOr<T> result, T fallback);

  Scan ScanRowids(const Candidate& candidate);
  Scan ScanIndex(const Candidate& candidate);
  Scan MeasureRanges(int index);
  double GuessRows(const Candidate& candidate, size_t known_parts, double rows);
  const Statistics::ColumnSample* SampleOf(int column);  // Null if unreadable.
  double Share(int restriction);
  bool Repeats(const Conjunction& all, const std::vector<int>& branches) const;
  bool HasText(int restriction) const;
  double InPageCost(int restriction);

  const Query& query_;
  const Bindings& bindings_;
  Statistics& statistics_;
  btree::Table& table_;
  double rows_;
  double leaves_;
  double miss_cost_;  // Added to a leaf visit if the table exceeds the cache.
  KeyRanges ranges_;
  absl::InlinedVector<std::pair<const Candidate*, Scan>, 8> scans_;
  absl::Status status_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_ESTIMATOR_H_
