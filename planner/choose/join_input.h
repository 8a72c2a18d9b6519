// Splits a query for a hash or merge join: the rows to read once, and the
// equalities to probe them by.

#ifndef FIRECREST_PLANNER_CHOOSE_JOIN_INPUT_H_
#define FIRECREST_PLANNER_CHOOSE_JOIN_INPUT_H_

#include "planner/query.h"

namespace firecrest::planner {

struct JoinInput {
  // The literal restrictions, and those that a forced index serves.
  Request request;
  bool literal = true;  // Otherwise it has to be read again if they change.
  Restrictions keys;    // Of the whole query; empty if it cannot be probed.
  Restrictions served;  // By the input and the keys together.
};

JoinInput SplitForJoin(const Query& query);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_JOIN_INPUT_H_
