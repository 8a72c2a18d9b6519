// Times generated statements on ordinary tables, in plain SQL and through the
// front door, and lists the worst ratios. Run it through scripts/bench.

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "bench/main.h"
#include "bench/report.h"
#include "bench/statements/compare.h"
#include "bench/surprises/generator.h"
#include "bench/timing.h"

ABSL_FLAG(int, statements, 2000, "How many statements to generate");
ABSL_FLAG(int, seed, 1, "Another seed gives other statements");
ABSL_FLAG(int, show, 15, "How many of the worst to list for each way");

namespace firecrest::bench {
namespace {

// A statement surprises if it takes this long, at a ratio below this.
constexpr double kNoticeableSeconds = 50e-6;
constexpr double kLeastRatio = 0.5;
// One that takes this long in plain SQL is timed only once.
constexpr double kLongSeconds = 1;

enum Way { kOrdinary, kPlain, kFrontDoor, kWays };
constexpr const char* kWayNames[] = {"ordinary tables", "plain SQL",
                                     "the front door"};

struct Timed {
  double Ratio(Way way) const { return seconds[kOrdinary] / seconds[way]; }
  bool IsNoticeable(Way way) const { return seconds[way] > kNoticeableSeconds; }
  bool Surprises(Way way) const {
    return IsNoticeable(way) && Ratio(way) < kLeastRatio;
  }

  Generated statement;
  std::array<double, kWays> seconds = {};
};

class Contest {
 public:
  test::Connection& ordinary() { return ordinary_; }

  // One round decides, unless it finds a surprise.
  Timed Run(const Generated& statement) {
    const std::vector<Arguments> values =
        QueryArguments(ordinary_, "VALUES (" + statement.values + ")");
    Timed timed = {statement, Compare(statement.sql, values[0])};
    if (timed.seconds[kPlain] > kLongSeconds) {
      absl::FPrintF(stderr, "%s: %s\n", Duration(timed.seconds[kPlain]),
                    statement.sql);
      return timed;
    }
    timed.seconds = Medians(statement.sql, values[0], 1);
    if (timed.Surprises(kPlain) || timed.Surprises(kFrontDoor))
      timed.seconds = Medians(statement.sql, values[0], 3);
    return timed;
  }

 private:
  test::Statement Prepare(int way, const std::string& sql) {
    if (way == kFrontDoor) return PrepareAtFrontDoor(firecrest_, sql);
    return (way == kOrdinary ? ordinary_ : firecrest_).Prepare(sql);
  }

  // Also warms the caches. Returns the time of each.
  std::array<double, kWays> Compare(const std::string& sql,
                                    const Arguments& values) {
    std::array<test::Rows, kWays> rows;
    std::array<double, kWays> seconds = {};
    for (int way = 0; way < kWays; ++way) {
      const auto read = [&] {
        const test::Statement statement = Prepare(way, sql);
        Bind(statement.get(), values);
        while (Step(statement.get()))
          rows[way].push_back(test::FormatRow(statement.get()));
        return uint64_t{0};
      };
      seconds[way] = Time(read).seconds;
      if (rows[way] != rows[0])
        ExpectSameRows(kWayNames[way] + (": " + sql), sql, rows[0], rows[way]);
    }
    return seconds;
  }

  // Of a statement that is kept prepared, as the clients keep theirs.
  std::array<double, kWays> Medians(const std::string& sql,
                                    const Arguments& values, int rounds) {
    constexpr double kSampleSeconds = 1e-3;
    std::array<std::vector<double>, kWays> samples;
    for (int turn = 0; turn < rounds * kWays; ++turn) {
      const int way = turn % kWays;
      const test::Statement statement = Prepare(way, sql);
      const auto run = [&] { return Execute(statement.get(), values); };
      run();  // The front door leaves a part of preparing to the first run.
      samples[way].push_back(Time(run, kSampleSeconds).seconds);
    }
    return {Median(samples[0]), Median(samples[1]), Median(samples[2])};
  }

  test::Connection ordinary_ = OpenVariedTables(Engine::kOrdinary);
  test::Connection firecrest_ = OpenVariedTables(Engine::kFirecrest);
};

std::string Summary(const std::vector<Timed>& all, Way way) {
  std::vector<double> ratios;
  double worst = 0;
  int surprises = 0;
  for (const Timed& timed : all) {
    ratios.push_back(timed.Ratio(way));
    surprises += timed.Surprises(way) ? 1 : 0;
    if (timed.IsNoticeable(way) && (worst == 0 || timed.Ratio(way) < worst))
      worst = timed.Ratio(way);
  }
  return absl::StrFormat("%8.2fx %9s %6d", GeometricMean(ratios),
                         worst == 0 ? "" : absl::StrFormat("%.3fx", worst),
                         surprises);
}

void PrintKinds(const std::vector<Timed>& all) {
  std::map<std::string, std::vector<Timed>> kinds = {{"(all)", all}};
  for (const Timed& timed : all) kinds[timed.statement.kind].push_back(timed);
  absl::PrintF("\n%24s %26s %26s\n%-18s %5s", "", kWayNames[kPlain],
               kWayNames[kFrontDoor], "kind", "count");
  absl::PrintF("%1$10s %2$9s %3$6s%1$10s %2$9s %3$6s\n", "mean", "worst",
               "<0.5x");
  for (const auto& [kind, some] : kinds) {
    absl::PrintF("%-18s %5d %s %s\n", kind, some.size(), Summary(some, kPlain),
                 Summary(some, kFrontDoor));
  }
}

void PrintWorst(std::vector<Timed> all, Way way) {
  std::erase_if(all, [way](const Timed& one) { return !one.Surprises(way); });
  std::ranges::sort(all, {},
                    [way](const Timed& one) { return one.Ratio(way); });
  all.resize(std::min<size_t>(all.size(), absl::GetFlag(FLAGS_show)));
  absl::PrintF("\nThe worst by %s:\n", kWayNames[way]);
  for (const Timed& timed : all) {
    const Generated& statement = timed.statement;
    absl::PrintF("%7.3fx %10s  %s%s\n", timed.Ratio(way),
                 Duration(timed.seconds[way]), statement.sql,
                 absl::StrContains(statement.sql, '?')
                     ? "  -- " + statement.values
                     : "");
  }
}

}  // namespace

void RunBenchmark() {
  Contest contest;
  Generator generator(contest.ordinary(), absl::GetFlag(FLAGS_seed));
  std::vector<Timed> all;
  for (int left = absl::GetFlag(FLAGS_statements); left > 0; --left) {
    const Generated statement = generator.Next();
    if (IsChosen(statement.kind)) all.push_back(contest.Run(statement));
  }
  PrintKinds(all);
  PrintWorst(all, kPlain);
  PrintWorst(all, kFrontDoor);
}

}  // namespace firecrest::bench
