// The plan that will run, as an Observation shows it.

#ifndef FIRECREST_EXT_STATEMENTS_EXECUTED_PLAN_H_
#define FIRECREST_EXT_STATEMENTS_EXECUTED_PLAN_H_

#include <vector>

#include "absl/status/status.h"
#include "ext/statements/observation.h"
#include "sql/lowering/lowering.h"
#include "sql/plan/plan.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// The order and the methods in which StreamsOf(block), one or more, are joined.
sql::Shape ExecutedShape(const sql::Block& block,
                         const Observation& observation);

// The lines that plan_of prints.
std::vector<sql::Plan> ExecutedPlans(const sql::Statement& statement,
                                     const Observation& observation);

// Fails unless everything that the statement's plans demand will happen.
absl::Status CheckFollowed(const sql::Statement& statement,
                           const sql::Lowered& lowered,
                           const Observation& observation);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_EXECUTED_PLAN_H_
