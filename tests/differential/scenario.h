#ifndef FIRECREST_TESTS_DIFFERENTIAL_SCENARIO_H_
#define FIRECREST_TESTS_DIFFERENTIAL_SCENARIO_H_

#include <cstdint>
#include <string>
#include <vector>

namespace firecrest::test {

enum class Focus {
  kAll,
  kBlocks,  // Mostly groups, all through plan_sql, and run by Firecrest however
            // small the tables are.
  kMirrors,  // The same on mirrored tables.
};

// Whole steps of a script, as reducible text. Any part may be left out.
struct Part {
  std::string text;
  bool is_query = false;  // Later parts hardly depend on it.
};
using Parts = std::vector<Part>;

// The life of a small database, in the format of tests/sql/README.md: random
// tables, writes, transactions, schema changes, reopens and queries.
Parts RandomScenario(uint64_t seed, Focus focus = Focus::kAll);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_SCENARIO_H_
