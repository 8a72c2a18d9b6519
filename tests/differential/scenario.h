#ifndef FIRECREST_TESTS_DIFFERENTIAL_SCENARIO_H_
#define FIRECREST_TESTS_DIFFERENTIAL_SCENARIO_H_

#include <cstdint>
#include <string>
#include <vector>

namespace firecrest::test {

// The life of a small database, in the format of tests/sql/README.md: random
// tables, writes, transactions, schema changes, reopens and queries. Each part
// holds whole steps and may be left out.
std::vector<std::string> RandomScenario(uint64_t seed);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_SCENARIO_H_
