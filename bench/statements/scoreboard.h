// Prints the outcomes beside their targets, and saves them.

#ifndef FIRECREST_BENCH_STATEMENTS_SCOREBOARD_H_
#define FIRECREST_BENCH_STATEMENTS_SCOREBOARD_H_

#include <fstream>
#include <string>
#include <vector>

#include "bench/report.h"
#include "bench/statements/cases.h"
#include "bench/statements/race.h"

namespace firecrest::bench {

class Scoreboard {
 public:
  // Ratios that are not from one run are labelled so, and not saved.
  explicit Scoreboard(bool one_run);

  void BeginSuite(const Suite& suite);
  void Add(const Suite& suite, const Case& query, const Outcome& outcome);
  void AddFailure(const Case& query, absl::string_view reason);
  void EndSuite(const Suite& suite);

  // Throws if a case failed.
  void Finish() const;

 private:
  std::string Judge(const Case& query, const Outcome& outcome);
  std::string JudgeMean(const Suite& suite, const Outcome& mean);
  std::string JudgeRatio(Timing theirs, Timing ours, double target);

  const bool one_run_;
  std::ofstream file_;
  Tally tally_;
  std::vector<Outcome> outcomes_;  // Of the current suite.
  int failures_ = 0;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_SCOREBOARD_H_
