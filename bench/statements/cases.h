// The statements that go through the front door, and what each should reach.

#ifndef FIRECREST_BENCH_STATEMENTS_CASES_H_
#define FIRECREST_BENCH_STATEMENTS_CASES_H_

#include <string>
#include <vector>

#include "bench/statements/warehouse.h"

namespace firecrest::bench {

// In these structs, a target of zero is none.
struct Case {
  std::string name;
  Data data;
  std::vector<std::string> statements;  // Its time is their mean.
  std::vector<std::string> forced;      // The statement with PLAN clauses.
  bool only_prepared = false;
  bool with_duckdb = true;
  // What is timed beside what.
  Engine ours = Engine::kFirecrest;
  Engine theirs = Engine::kOrdinary;
  double least_ratio = 0;  // Their time over ours.
  double most_seconds = 0;
  double most_over_forced = 0;
};

struct Suite {
  std::string name;
  std::vector<Case> cases;
  double least_mean = 0;  // Geometric, of the ratios.
  double least_duckdb_mean = 0;
};

std::vector<Suite> Suites();

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_CASES_H_
