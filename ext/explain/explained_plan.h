// Firebird's explained plan.

#ifndef FIRECREST_EXT_EXPLAIN_EXPLAINED_PLAN_H_
#define FIRECREST_EXT_EXPLAIN_EXPLAINED_PLAN_H_

#include <vector>

#include "ext/explain/formats.h"
#include "ext/statements/compiler.h"
#include "ext/statements/observation.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// A tree for each subquery that reads a table, then one for the statement. With
// `ran`, the trace behind `observation` holds what its streams did.
std::vector<Node> ExplainedPlan(const sql::Statement& statement,
                                const Observation& observation, bool ran);

// The same for an inspected statement, with who runs it and whose plan it has.
std::vector<Node> ExplainedPlan(Connection& connection,
                                const Compiler& compiler, bool ran);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_EXPLAINED_PLAN_H_
