// Random queries whose results do not depend on the plan.

#ifndef FIRECREST_TESTS_DIFFERENTIAL_QUERIES_H_
#define FIRECREST_TESTS_DIFFERENTIAL_QUERIES_H_

#include <string>
#include <vector>

#include "tests/differential/tables.h"
#include "tests/support/random.h"

namespace firecrest::test {

// A condition on `table`, whose columns are named with `prefix`. Adds the
// columns that it tests to `used`.
std::string RandomCondition(Random& random, const Table& table,
                            const std::string& prefix,
                            std::vector<std::string>& used);

// Access methods, as PLAN text spells them, that may serve conditions on
// `used`.
std::vector<std::string> Accesses(Random& random, const Table& table,
                                  const std::vector<std::string>& used);

// These return steps of a test script: one query, first left to the optimizer
// and then under forced plans.
std::vector<std::string> RandomQuery(Random& random, const Table& table);
std::vector<std::string> RandomJoin(Random& random,
                                    const std::vector<Table>& tables);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_QUERIES_H_
