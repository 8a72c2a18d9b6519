// Plays random scenarios on Firecrest tables and on ordinary ones. A difference
// is cut down to a few statements and printed as a file for tests/sql/, and the
// run goes on. docs/reliability.md lists the settings of a longer run.

#include <sqlite3.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <string>

#include "absl/strings/str_format.h"
#include "absl/types/span.h"
#include "gtest/gtest.h"
#include "tests/differential/scenario.h"
#include "tests/differential/shrink.h"
#include "tests/support/player.h"

namespace firecrest::test {
namespace {

// Of one scenario's differences, as the later ones tend to be more of the same.
constexpr int kMostShown = 3;

int64_t Setting(const char* name, int64_t otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : std::stoll(value);
}

Tally PlayScenarios(Focus focus, int64_t wanted) {
  const bool shrinks = Setting("FIRECREST_SHRINK", 1) != 0;
  // Counting takes a lock for each allocation.
  sqlite3_shutdown();
  sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  Tally tally;
  int differences = 0;
  for (int64_t seed = Setting("FIRECREST_SEED", 1); tally.compared < wanted;
       ++seed) {
    // Printed first, so that a crash shows it too.
    std::cout << "seed " << seed << ", after " << tally.compared
              << " statements" << std::endl;
    const Parts parts = RandomScenario(seed, focus);
    const Playback playback = PlayParts(parts);
    tally += playback.tally;
    if (playback.tally.compared == 0 && playback.faults.empty()) {
      ADD_FAILURE() << "nothing was compared";
      break;
    }
    differences += static_cast<int>(playback.faults.size());
    for (const Fault& fault :
         absl::MakeSpan(playback.faults).subspan(0, kMostShown)) {
      ADD_FAILURE() << "-- Seed " << seed << "\n"
                    << (shrinks ? Shrink(parts, fault) : fault.message);
    }
  }
  std::cout << absl::StrFormat(
      "%d statements compared, %d with rows; %d differences\n"
      "%d where SQLite's own answer depends on its plan\n"
      "%d sent to plan_sql by an error\n"
      "not counted: %d that failed, %d with a refused plan\n",
      tally.compared, tally.with_rows, differences, tally.plan_dependent,
      tally.redirected, tally.failed, tally.refused);
  // The generator has to stay worth running.
  EXPECT_GT(tally.with_rows, tally.compared / 2);
  EXPECT_LT(tally.failed + tally.refused, tally.compared / 4);
  EXPECT_LE(tally.plan_dependent, tally.compared / 200);
  return tally;
}

TEST(Differential, FirecrestTablesAnswerAsOrdinaryOnesDo) {
  PlayScenarios(Focus::kAll, Setting("FIRECREST_STATEMENTS", 15'000));
}

TEST(Engine, AnswersAsOrdinaryTablesDo) {
  Tally tally =
      PlayScenarios(Focus::kBlocks, Setting("FIRECREST_STATEMENTS", 10'000));
  std::cout << tally.in_engine
            << " in the engine; in a sample of those, these ran:\n";
  for (const auto& [name, count] : tally.operators)
    std::cout << "  " << name << ": " << count << "\n";
  EXPECT_GT(tally.in_engine, tally.compared * 2 / 5);
  if (std::getenv("FIRECREST_SEED") != nullptr) return;
  for (const absl::string_view name : kEngineOperators)
    EXPECT_GT(tally.operators[std::string(name)], 0) << name;
}

TEST(Engine, AnswersFromMirrorsAsTheirSourcesDo) {
  const Tally tally =
      PlayScenarios(Focus::kMirrors, Setting("FIRECREST_STATEMENTS", 4'000));
  std::cout << tally.in_engine << " in the engine\n";
  EXPECT_GT(tally.in_engine, tally.compared * 2 / 5);
}

// Unlike the twin, a second run has to agree in the order of its rows, the last
// digit of its sums, its bare columns and its errors.
TEST(Engine, GivesTheSameResultsInEveryRun) {
  const int64_t wanted = Setting("FIRECREST_STATEMENTS", 10'000) / 8;
  int64_t compared = 0;
  for (int64_t seed = Setting("FIRECREST_SEED", 1); compared < wanted; ++seed) {
    const Parts parts =
        RandomScenario(seed, seed % 2 == 0 ? Focus::kBlocks : Focus::kMirrors);
    const Playback first = PlayParts(parts);
    const auto second = PlayParts(parts).digests;
    const auto differs = std::ranges::mismatch(first.digests, second);
    ASSERT_TRUE(first.digests == second)
        << "seed " << seed << ", statement "
        << differs.in1 - first.digests.begin() + 1;
    compared += std::ssize(second);
  }
}

}  // namespace
}  // namespace firecrest::test
