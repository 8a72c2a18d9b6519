// What a report says, in any format. Times are in milliseconds.

#ifndef FIRECREST_EXT_REPORT_SUMMARY_H_
#define FIRECREST_EXT_REPORT_SUMMARY_H_

#include <cstdint>
#include <string>
#include <vector>

#include "ext/report/finding.h"
#include "ext/report/ledger.h"

namespace firecrest::ext {

struct Summary {
  // The runs of a statement by SQLite, or by the engine.
  struct Runner {
    bool is_engine = false;
    int64_t calls = 0;
    double total = 0;
    Finding finding;  // Of one of the slowest runs.
  };
  struct Statement {
    std::string text;
    int64_t calls = 0;
    double total = 0;
    double worst = 0;
    std::vector<Runner> runners;  // Those with calls, the costlier first.
  };
  struct Step {
    std::string database;
    Advice advice;
    int statements = 0;  // Those that it is for, and their time.
    double total = 0;
  };

  int64_t calls = 0;
  double total = 0;
  double engine_total = 0;
  size_t shapes = 0;
  std::vector<Statement> statements;  // The costliest few hundred, in order.
  std::vector<Step> steps;            // In the order in which to take them.
};

Summary Summarize(const Ledger& ledger);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_SUMMARY_H_
