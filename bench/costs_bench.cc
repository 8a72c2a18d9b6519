// Measures the steps that planner/costs.h puts a price on. Each experiment
// forces a plan that is dominated by one step, or by two that always go
// together.

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "bench/dataset.h"
#include "bench/main.h"
#include "bench/timing.h"
#include "planner/costs.h"

namespace firecrest::bench {
namespace {

namespace cost = planner::cost;

struct Experiment {
  const char* constants;
  double assumed;  // Their sum.
  // What follows SELECT count(*) FROM, with and without the step.
  std::string with;
  std::string without;
  const char* steps;  // An expression for how often the step is taken.
  bool cold = false;  // Whether `with` starts from an empty cache.
};

// Min and max rule out every leaf.
constexpr char kSkipAll[] = "plain WHERE distance < 0";
constexpr char kLeaves[] =
    "SELECT pages_read FROM firecrest_stats WHERE table_name = 'plain'";
constexpr char kRows[] = "SELECT count(*) FROM plain";
constexpr char kSampleRows[] = "SELECT count(*) FROM sample";
constexpr char kLateRows[] = "SELECT count(*) FROM t WHERE delay > 100";
constexpr char kNothing[] = "plain WHERE 0";

// No flight is 703 miles long, but most leaves hold
// values on both sides.
std::vector<Experiment> OnFlights() {
  const std::string probe = "sample s CROSS JOIN t";
  const std::string no_probe =
      probe + "('INDEX (ix_delay)') ON t.delay = s.id + NULL";
  const std::string late =
      "t('ORDER ix_delay') WHERE delay > 100 AND distance > 0";
  const std::string sorted =
      "(SELECT id FROM t('INDEX (ix_delay)') WHERE delay > 100 ";
  const std::string unsorted = sorted + "LIMIT 1000000)";
  return {
      {"kReturnRow", cost::kReturnRow, "plain WHERE +delay", kSkipAll, kRows},
      {"kVisitLeaf", cost::kVisitLeaf, kSkipAll, kNothing, kLeaves},
      {"kLoadLeaf", cost::kLoadLeaf, kSkipAll, kSkipAll, kLeaves, true},
      {"kTestRowInPage", cost::kTestRowInPage, "plain WHERE distance = 703",
       kSkipAll, kRows},
      {"kTestRow", cost::kTestRow, late + " AND departed > 0", late, kLateRows},
      {"kFetchRow", cost::kFetchRow,
       "t('INDEX (ix_origin)') WHERE origin = 'ORD' AND distance = 703",
       "plain WHERE distance = 703",
       "SELECT count(*) FROM t WHERE origin = 'ORD'"},
      {"kFetchRowAtRandom + kTestRow", cost::kFetchRowAtRandom + cost::kTestRow,
       "t('ORDER ix_delay') WHERE delay > 100 AND distance = 703", kNothing,
       kLateRows},
      {"kSeek", cost::kSeek,
       probe + "('INDEX (ix_delay)') ON t.delay = s.id + 5000", no_probe,
       kSampleRows},
      {"kStartBitmap + kSeek", cost::kStartBitmap + cost::kSeek,
       probe + "('INDEX (ix_departed, ix_delay)') ON t.departed = s.departed "
               "AND t.delay = 5000",
       probe + "('INDEX (ix_departed)') ON t.departed = s.departed AND t.delay "
               "= 5000",
       kSampleRows},
      {"kReadRowid", cost::kReadRowid,
       "t('INDEX (ix_delay, ix_distance)') WHERE delay > 900 AND distance < "
       "500",
       kNothing, "SELECT count(*) FROM t WHERE distance < 500"},
      {"kReadRowid + kScreenRowid", cost::kReadRowid + cost::kScreenRowid,
       "t('ORDER ix_distance INDEX (ix_delay)') WHERE delay > 900", kNothing,
       kRows},
      {"kReadBitsetRow + kBitmapRow", cost::kReadBitsetRow + cost::kBitmapRow,
       "t('INDEX (ix_delay, ix_origin)') WHERE delay > 900 AND origin = 'ORD'",
       "t('INDEX (ix_delay)') WHERE delay > 900 AND origin = 'ORD'", kRows},
      {"kSparseBitmapMember", cost::kSparseBitmapMember,
       "t('INDEX (ix_delay)') WHERE delay > 400",
       "t('ORDER ix_delay') WHERE delay > 400",
       "SELECT count(*) FROM t WHERE delay > 400"},
      {"kSortRow", cost::kSortRow, sorted + "ORDER BY distance LIMIT 1000000)",
       unsorted, kLateRows},
      {"kTopRow", cost::kTopRow, sorted + "ORDER BY distance LIMIT 1)",
       "t('INDEX (ix_delay)') WHERE delay > 100 AND distance < 0", kLateRows},
      {"kHashRow", cost::kHashRow,
       "sample s CROSS JOIN plain p ON p.departed = s.departed + 1", kNothing,
       kRows},
      {"kHashProbe", cost::kHashProbe,
       "plain p CROSS JOIN sample s ON s.departed = p.departed + 1",
       "plain WHERE +delay", kRows},
  };
}

std::vector<Experiment> OnEvents() {
  return {
      {"kTestEntry", cost::kTestEntry, "plain WHERE token = '8888888888888888'",
       "plain WHERE account < 0", kRows},
      {"kReadSegment + kScreenRowid", cost::kReadSegment + cost::kScreenRowid,
       "t('ORDER ix_token INDEX (ix_account)') WHERE account > 99900", kNothing,
       kRows},
  };
}

double Microseconds(const Database& database, const std::string& from,
                    bool cold) {
  constexpr int kRounds = 5;
  constexpr double kShortestSample = 0.01;  // Seconds.
  std::vector<double> seconds;
  test::Connection db = database.Open();
  for (int round = 0; round < kRounds; ++round) {
    if (cold) db = database.Open();
    const test::Statement query = db.Prepare("SELECT count(*) FROM " + from);
    seconds.push_back(
        Time([&] { return Execute(query.get()); }, cold ? 0 : kShortestSample)
            .seconds);
  }
  return Median(seconds) * 1e6;
}

void Run(const Dataset& dataset, const std::vector<Experiment>& experiments) {
  const Database database(dataset, Engine::kFirecrest);
  test::Connection db = database.Open();
  db.Query(kRows);  // Reads each leaf once, for kLeaves.
  for (const Experiment& experiment : experiments) {
    const double measured =
        (Microseconds(database, experiment.with, experiment.cold) -
         Microseconds(database, experiment.without, false)) /
        std::stod(db.Value(experiment.steps));
    absl::PrintF("%-30s %10.3g %10.3g\n", experiment.constants,
                 experiment.assumed, measured);
  }
}

}  // namespace

void RunBenchmark() {
  absl::PrintF("%-30s %10s %10s\n", "microseconds", "assumed", "measured");
  Run(Flights(1), OnFlights());
  Run(Events(1), OnEvents());
}

}  // namespace firecrest::bench
