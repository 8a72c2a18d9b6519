// Plays a script's steps and says what went wrong.

#ifndef FIRECREST_TESTS_SUPPORT_PLAYER_H_
#define FIRECREST_TESTS_SUPPORT_PLAYER_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "tests/support/referee.h"
#include "tests/support/script.h"

namespace firecrest::test {

enum class Cache { kDefault, kNone };

struct Fault {
  int line;
  std::string message;
};

// As plan_explain shows them.
inline constexpr absl::string_view kEngineOperators[] = {
    "Aggregate (vector)",
    "Hash Aggregate [",
    "Hash Aggregate (spilled)",
    "Hash Join (inner)",
    "Hash Join (outer)",
    "Hash Join (semi)",
    "Hash Join (anti)",
    "Hash Join (mark)",
    "Nested Loop Join (inner)",
    "Fetch",
    "Finished By SQLite",
    "Sort",
    "Union",
    "Key Count",
    "Key Filter",
    "Key Search",
    "Read By SQLite",
    "Row Count",
    "Top N Filter",
    "Vector Filter",
    "Window",
    " threads"};

// What became of the statements that have a counterpart on the twin.
struct Tally {
  Tally& operator+=(const Tally& other);

  int64_t compared = 0;                      // Those that succeeded, of which:
  int64_t with_rows = 0;                     // gave or changed a row;
  int64_t redirected = 0;                    // had to go through plan_sql.
  int64_t in_engine = 0;                     // were run by the engine.
  std::map<std::string, int64_t> operators;  // That ran in some of those.
  int64_t failed = 0;
  // Of both kinds, those that agreed only under another of the twin's plans.
  int64_t plan_dependent = 0;
  int64_t refused = 0;  // By Firecrest, as the script allowed.
};

struct Playback {
  std::vector<Fault> faults;
  Tally tally;
  // For each statement, a hash of its rows in their order, and of its error.
  std::vector<size_t> digests;
};

// Stops early only at a statement that fails when it should not, or, under
// Oracle::kAnyPlan, once the twins hold different rows.
Playback Play(const Script& script, Cache cache,
              Oracle oracle = Oracle::kOnePlan);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_PLAYER_H_
