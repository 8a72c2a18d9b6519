// Queries that the engine cannot run, but that SQLite can run for it as they
// are written, since they read nothing of the queries around them.

#ifndef FIRECREST_SQL_BIND_RUN_APART_H_
#define FIRECREST_SQL_BIND_RUN_APART_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "sql/bind/binding.h"

namespace firecrest::sql {

// Nothing tells how many rows such a query gives, or a virtual table.
inline constexpr double kGuessedHostRows = 100;

// As BindSelect(). But a query that is refused becomes a host query, if
// `is_as_good` says that this changes neither its types nor its cost.
planner::logical::Query BindOrRunApart(const Query& query, Binding& binding,
                                       absl::FunctionRef<bool()> is_as_good);

// One row with the value of a scalar subquery or an EXISTS.
std::optional<planner::logical::Query> ValueApart(const Expr& subquery,
                                                  Binding& binding);

// Whether SQLite would read every row of the source, so that the engine may
// too. An endless source under a LIMIT must not be read whole.
bool IsReadToItsEnd(const Source& source, const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_RUN_APART_H_
