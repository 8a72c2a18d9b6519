// Plays random scenarios on Firecrest tables and on ordinary ones.
//
// For a longer run, or another one:
//   FIRECREST_SEED=500 FIRECREST_STATEMENTS=1000000
//   build/tests/differential_test
// A difference is cut down to a few statements and printed as a file for
// tests/sql/.

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "gtest/gtest.h"
#include "tests/differential/scenario.h"
#include "tests/support/player.h"
#include "tests/support/script.h"

namespace firecrest::test {
namespace {

using Parts = std::vector<std::string>;

int64_t Setting(const char* name, int64_t otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : std::stoll(value);
}

std::string ScriptText(const Parts& parts) {
  return ".twin on\n" + absl::StrJoin(parts, "\n");
}

Playback PlayParts(const Parts& parts) {
  return Play(ParseScripts(ScriptText(parts)).front(), Cache::kDefault);
}

// A fault's statement and the start of its complaint.
std::string Symptom(const Fault& fault) {
  constexpr size_t kComplaintBytes = 4;
  const size_t complaint = fault.message.find('\n') + 1;
  const bool is_error =
      fault.message.compare(complaint, kComplaintBytes, "fail") == 0;
  return is_error ? fault.message
                  : fault.message.substr(0, complaint + kComplaintBytes);
}

// Drops ever smaller runs of parts, as long as the first fault stays the same.
Parts Shrink(Parts parts, const Fault& fault) {
  for (size_t run = parts.size() / 2; run > 0; run /= 2) {
    for (size_t end = parts.size(); end > 0; end -= std::min(run, end)) {
      Parts rest = parts;
      rest.erase(rest.begin() + (end - std::min(run, end)), rest.begin() + end);
      const std::vector<Fault> faults = PlayParts(rest).faults;
      if (!faults.empty() && Symptom(faults.front()) == Symptom(fault))
        parts = rest;
    }
  }
  return parts;
}

TEST(Differential, FirecrestTablesAnswerAsOrdinaryOnesDo) {
  const int64_t wanted = Setting("FIRECREST_STATEMENTS", 15'000);
  int64_t compared = 0;
  for (int64_t seed = Setting("FIRECREST_SEED", 1); compared < wanted; ++seed) {
    // Printed first, so that a crash shows it too.
    std::cout << "seed " << seed << ", after " << compared << " statements"
              << std::endl;
    Parts parts = RandomScenario(seed);
    const Playback playback = PlayParts(parts);
    if (!playback.faults.empty()) {
      parts = Shrink(parts, playback.faults.front());
      FAIL() << "-- Seed " << seed << "\n"
             << ScriptText(parts) << "\n\n"
             << PlayParts(parts).faults.at(0).message;
    }
    ASSERT_GT(playback.compared, std::ssize(parts) / 10)
        << "most statements failed";
    compared += playback.compared;
  }
  std::cout << compared << " statements agreed\n";
}

}  // namespace
}  // namespace firecrest::test
