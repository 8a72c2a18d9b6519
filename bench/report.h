// What the programs that hold ratios against targets have in common.

#ifndef FIRECREST_BENCH_REPORT_H_
#define FIRECREST_BENCH_REPORT_H_

#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::bench {

// What --only, --rounds and --results say.
bool IsChosen(absl::string_view workload);
int Rounds();
std::string ResultsPath(absl::string_view by_default);

std::string Duration(double seconds);

// Counts the targets that are met.
class Tally {
 public:
  // Returns what to print after the target.
  const char* Verdict(bool met);
  void Print() const;

  bool empty() const { return targets_ == 0; }

 private:
  int targets_ = 0;
  int met_ = 0;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_REPORT_H_
