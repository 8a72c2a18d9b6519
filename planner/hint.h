// What a user or a lowered statement demands of one stream.

#ifndef FIRECREST_PLANNER_HINT_H_
#define FIRECREST_PLANNER_HINT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "btree/value.h"
#include "planner/access.h"
#include "planner/condition.h"

namespace firecrest::planner {

// The content of the hidden column rdb$plan.
struct Hint {
  Access access;

  // The rest is written only by statement lowering.

  // Predicates that SQLite does not show to a virtual table, such as an OR
  // across columns. They stay in the statement too, so a scan may return a
  // superset. Term::operand counts from 0 in the hidden column rdb$operands.
  Condition condition;
  // The operands of the query's LIMIT, which SQLite does not show a table that
  // has a hint. Like Request::limit, they steer the plan and never the result.
  std::optional<int> limit;
  std::optional<int> offset;
  // By operand, the values of those that are literals, for estimates.
  std::vector<std::optional<btree::OwnedValue>> literals;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_HINT_H_
