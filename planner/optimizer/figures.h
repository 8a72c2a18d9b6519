// What is expected of a subtree.

#ifndef FIRECREST_PLANNER_OPTIMIZER_FIGURES_H_
#define FIRECREST_PLANNER_OPTIMIZER_FIGURES_H_

#include <algorithm>
#include <cstdint>
#include <optional>

#include "absl/types/span.h"
#include "planner/logical/tree.h"
#include "planner/run/node.h"

namespace firecrest::planner {

// In microseconds.
struct Cost {
  double startup = 0;  // Until the first row.
  double total = 0;
  bool in_order = false;  // The rows come in the order of the Goal.

  // If only `share` of the rows are read.
  double Upto(double share) const {
    return startup + (total - startup) * share;
  }

  Cost Streaming(double more) const {
    return {startup, total + more, in_order};
  }
  Cost Blocking(double more) const { return {total + more, total + more}; }
};

struct Figures {
  double rows = 0;
  Cost own;
  Cost host;  // If SQLite ran the subtree.

  Estimate estimate() const { return {rows, own.total}; }
};

// Whether a LIMIT is expected to be reached long before the end of its input.
enum class Limits : uint8_t { kEndEarly, kEndLate };

// What the operators above want of a subtree.
struct Goal {
  std::optional<double> rows;           // Only the first so many,
  const logical::Key* order = nullptr;  // in this order,
  absl::Span<const logical::Key> ties;  // and then in that of these keys.
  bool skips_nulls = false;  // Rows whose `order` is NULL may be left out.
  bool by_values = false;    // `rows` counts distinct values of `order`.
  bool is_exact = false;     // No later row is read, so it may be left out.
  // If set, only the run will tell how many rows that is, and `rows` is
  // typical.
  const logical::Limit* limit = nullptr;
  // SQLite would ask a Firecrest table for these rows, as it does not from
  // below a grouping or a UNION.
  bool is_offered = true;

  // The share of `all` rows that will be read. Matches are seldom spread
  // evenly, so it errs on the high side unless nearly all rows are `passing`.
  double Share(double all, bool in_order, double passing = 0) const {
    const double unevenness = 3 - 2 * std::min(passing, 1.0);
    return rows && (order == nullptr || in_order)
               ? std::min(1.0, unevenness * *rows / std::max(all, 1.0))
               : 1;
  }
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_FIGURES_H_
