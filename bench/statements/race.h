// Times one case on the engines in turn, and compares their rows.

#ifndef FIRECREST_BENCH_STATEMENTS_RACE_H_
#define FIRECREST_BENCH_STATEMENTS_RACE_H_

#include <map>
#include <utility>

#include "bench/statements/baseline.h"
#include "bench/statements/cases.h"
#include "bench/statements/runner.h"

namespace firecrest::bench {

// Opens each database when it is first wanted, and keeps it open.
class Runners {
 public:
  SqliteRunner& Sqlite(Data data, Engine engine) {
    return sqlite_.try_emplace({data, engine}, data, engine).first->second;
  }
  DuckDbRunner& Duck(Data data) {
    return duckdb_.try_emplace(data, data).first->second;
  }

 private:
  std::map<std::pair<Data, Engine>, SqliteRunner> sqlite_;
  std::map<Data, DuckDbRunner> duckdb_;
};

// The medians of the rounds.
struct Outcome {
  Timing ordinary;
  Timing firecrest;
  Timing duckdb;
  Timing best_forced;
};

// Also saves the baseline. Throws if a statement fails or the rows differ.
Outcome Race(const Case& query, Runners& runners, int rounds);

// The same with the saved baseline in the place of the other engines.
Outcome RaceAlone(const Case& query, Runners& runners, int rounds);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_RACE_H_
