// Finds what every name in a statement means, by SQLite's rules.

#ifndef FIRECREST_SQL_STATEMENT_RESOLVER_H_
#define FIRECREST_SQL_STATEMENT_RESOLVER_H_

#include <cstdint>

#include "absl/status/status.h"
#include "absl/types/span.h"
#include "sql/plan/plan.h"
#include "sql/statement/catalog.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// Counting each table in each use of a view.
inline constexpr size_t kMaxSources = 10000;

// Fills in the "Resolved" fields, and reads the views that are used. In CREATE
// VIEW it reads only those under a PLAN clause. `plans` are those given apart
// from the statement; one that reaches into a second use of a common table
// gives that use a copy of its own.
//
// Unknown and ambiguous columns are not reported; SQLite does that.
absl::Status Resolve(Statement& statement, Catalog& catalog,
                     absl::Span<const Plan> plans = {});

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_RESOLVER_H_
