// Finds the streams and indices that plans name.

#ifndef FIRECREST_SQL_LOWERING_PLAN_BINDER_H_
#define FIRECREST_SQL_LOWERING_PLAN_BINDER_H_

#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "sql/plan/plan.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// Sets Source::access and Block::forced in a resolved statement. The leaves of
// a block's shape are LeavesOf(block), less those that a plan may leave out.
//
// If there are `lines`, they replace the statement's own PLAN clauses, and each
// goes to the query whose streams it names. A view's own plan holds unless one
// further out names its tables.
absl::Status BindPlans(Statement& statement, absl::Span<const Plan> lines);

// Sets the access of one stream, unless its table lacks what that names.
absl::Status Demand(Source& source, const planner::Access& access, Via via);

// `lines`, with each stream named by its table, as a pin needs it.
absl::StatusOr<std::vector<Plan>> NameTables(Statement& statement,
                                             absl::Span<const Plan> lines);

// The leaves of `shape`, from left to right.
std::vector<Source*> LeavesOf(const Shape& shape);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_PLAN_BINDER_H_
