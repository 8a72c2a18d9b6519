// FULL JOIN, in the operators that there are for other joins.

#ifndef FIRECREST_SQL_BIND_FULL_JOIN_H_
#define FIRECREST_SQL_BIND_FULL_JOIN_H_

#include "sql/bind/binding.h"

namespace firecrest::sql {

// The left join, and then the right rows that an anti-join leaves. Each side is
// read twice, so each of the two joins may use an index of its inner side.
planner::logical::Operator FullJoin(planner::logical::Operator left,
                                    planner::logical::Operator right,
                                    planner::Expressions conditions,
                                    Binding& binding);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_FULL_JOIN_H_
