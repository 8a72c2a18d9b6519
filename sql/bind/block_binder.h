// Binds one SELECT: its groups, its result columns, and the order and the limit
// of a query that has no other arm.

#ifndef FIRECREST_SQL_BIND_BLOCK_BINDER_H_
#define FIRECREST_SQL_BIND_BLOCK_BINDER_H_

#include <optional>

#include "sql/bind/expression_binder.h"

namespace firecrest::sql {

// With `any_row`, only whether there is one matters.
planner::logical::Query BindBlock(const Block& block, Binding& binding,
                                  bool any_row);

// The result column that a term of ORDER BY or GROUP BY names, from 1; or 0.
size_t PositionNamed(const Expr& term);

// How a term of ORDER BY sorts, but for its value. `value` is what it stands
// for.
planner::logical::Key SortKeyOf(const Expr& term, const Expr& value,
                                Binding& binding);

// Nothing if there is none.
std::optional<planner::logical::Limit> LimitOf(const Limit& limit,
                                               ExpressionBinder& expressions,
                                               Binding& binding);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_BLOCK_BINDER_H_
