// Times whole statements through the front door, beside ordinary tables and
// DuckDB. Run it through scripts/bench.

#include <algorithm>
#include <exception>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/strings/str_format.h"
#include "bench/main.h"
#include "bench/report.h"
#include "bench/statements/cases.h"
#include "bench/statements/race.h"
#include "bench/statements/scoreboard.h"
#include "bench/timing.h"

ABSL_FLAG(bool, alone, false,
          "Run only Firecrest, against the rows and times of an earlier run");
ABSL_FLAG(double, repeat, 0,
          "Only repeat each workload on Firecrest for this many seconds");

namespace firecrest::bench {
namespace {

std::vector<Case> ChosenCases(const Suite& suite) {
  std::vector<Case> cases = suite.cases;
  std::erase_if(cases, [&](const Case& query) {
    return !IsChosen(suite.name + "/" + query.name);
  });
  return cases;
}

// Gives a profiler nothing else to see.
void Repeat(const Case& query, Runners& runners) {
  SqliteRunner& runner = runners.Sqlite(query.data, query.ours);
  std::vector<double> means;
  const auto run = [&] {
    double total = 0;
    for (const std::string& sql : query.statements) {
      total += query.only_prepared ? runner.SecondsToPrepare(sql)
                                   : runner.Seconds(sql);
    }
    means.push_back(total / static_cast<double>(query.statements.size()));
    return uint64_t{0};
  };
  Time(run, absl::GetFlag(FLAGS_repeat));
  absl::PrintF("%-16s median %10s, least %10s, rows not checked\n", query.name,
               Duration(Median(means)), Duration(std::ranges::min(means)));
}

void RepeatSuites(const std::vector<Suite>& suites) {
  Runners runners;
  for (const Suite& suite : suites) {
    for (const Case& query : ChosenCases(suite)) Repeat(query, runners);
  }
}

void RaceSuites(const std::vector<Suite>& suites) {
  const bool alone = absl::GetFlag(FLAGS_alone);
  const auto race = alone ? RaceAlone : Race;
  Runners runners;
  Scoreboard board(/*one_run=*/!alone);
  for (const Suite& suite : suites) {
    board.BeginSuite(suite);
    for (const Case& query : ChosenCases(suite)) {
      try {
        board.Add(suite, query, race(query, runners, Rounds()));
      } catch (const std::exception& error) {
        board.AddFailure(query, error.what());
      }
    }
    board.EndSuite(suite);
  }
  board.Finish();
}

}  // namespace

void RunBenchmark() {
  std::vector<Suite> suites = Suites();
  std::erase_if(suites,
                [](const Suite& suite) { return ChosenCases(suite).empty(); });
  if (suites.empty()) throw std::runtime_error("--only matches no workload");
  (absl::GetFlag(FLAGS_repeat) > 0 ? RepeatSuites : RaceSuites)(suites);
}

}  // namespace firecrest::bench
