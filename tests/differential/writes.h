// Random writes, as reducible text. Their effect does not depend on the plan.

#ifndef FIRECREST_TESTS_DIFFERENTIAL_WRITES_H_
#define FIRECREST_TESTS_DIFFERENTIAL_WRITES_H_

#include <string>

#include "tests/differential/grammar.h"

namespace firecrest::test {

// Inserts about `count` rows, most of which meet the table's constraints.
std::string Fill(Random& random, const Table& table, int count);

struct Write {
  std::string sql;
  bool needs_plan_sql = false;  // See docs/differences.md.
  bool searches = false;        // Its effect rests on conditions.
};

// An INSERT, UPDATE or DELETE, which may break a constraint.
Write RandomWrite(Context& context, const Table& table);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_WRITES_H_
