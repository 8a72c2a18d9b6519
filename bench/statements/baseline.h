// What the other engines made of a case, kept so that Firecrest can run alone.

#ifndef FIRECREST_BENCH_STATEMENTS_BASELINE_H_
#define FIRECREST_BENCH_STATEMENTS_BASELINE_H_

#include <vector>

#include "bench/statements/cases.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

struct Timing {
  double seconds = 0;    // For one statement; zero if it was not run.
  bool stopped = false;  // It would have taken longer.
};

struct Baseline {
  Timing ordinary;
  Timing duckdb;
  std::vector<test::Rows> answers;  // One for each statement.
};

void SaveBaseline(const Case& query, const Baseline& baseline);

// Throws if none was saved for these very statements on this data.
Baseline LoadBaseline(const Case& query);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_BASELINE_H_
