// A record of what Firecrest's tables offered SQLite while it planned a
// statement, and of what they did when it ran.
//
// While a trace is installed on a connection, every answer of xBestIndex is
// appended to it and carries its position plus one as idxNum. EXPLAIN QUERY
// PLAN prints the idxNum of each answer SQLite took ("VIRTUAL TABLE INDEX 7:"),
// which leads from the real plan back to the operators.

#ifndef FIRECREST_EXT_STATE_PLAN_TRACE_H_
#define FIRECREST_EXT_STATE_PLAN_TRACE_H_

#include <chrono>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "btree/schema.h"
#include "planner/run/access_path.h"

namespace firecrest::ext {

// Totals over all runs of one stream.
struct StreamActuals {
  int64_t runs = 0;           // Calls of xFilter.
  int64_t index_entries = 0;  // Rowids taken from indices.
  int64_t rows_read = 0;      // Before any filter.
  int64_t rows_returned = 0;
  int64_t pages = 0;  // Visited, whether cached or not.
  std::chrono::nanoseconds time{0};
  // What the last run followed. It differs from the offer only where an
  // unforced plan decided on seeing its values, or fell back to another.
  planner::AccessPathPtr plan;
};

struct StreamOffer {
  std::string database;
  std::string table;
  std::shared_ptr<const btree::Schema> schema;
  // Not OK if the forced access cannot be followed with these constraints.
  // Running such an offer fails with this status.
  absl::Status refusal;
  planner::AccessPathPtr plan;
  // Columns compared for equality with a value that is no literal and that no
  // index serves. If the stream is probed again, it hashes itself on them.
  std::vector<int> hash_columns;
  StreamActuals actuals;

  planner::Outline Summarize() const { return plan->Summarize(*schema); }
};

struct PlanTrace {
  std::deque<StreamOffer> offers;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_PLAN_TRACE_H_
