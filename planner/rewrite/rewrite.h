// Improves a statement's tree in ways that need no statistics.
//
// Each rule is in the file of its name, and changes no result.

#ifndef FIRECREST_PLANNER_REWRITE_REWRITE_H_
#define FIRECREST_PLANNER_REWRITE_REWRITE_H_

#include <optional>

#include "planner/logical/tree.h"

namespace firecrest::planner::logical {

// Moves each condition as far towards the tables as it can go.
void PushFilters(Statement& statement);
// Removes the columns, aggregates and subqueries that nothing reads.
void PruneColumns(Statement& statement);
// Removes the sorts whose order nothing can observe.
void DropSorts(Statement& statement);
// Removes the keys of a sort that an equality leaves only one value.
void DropFixedKeys(Statement& statement);
// Removes the keys of a grouping or a sort that follow their table's rowid.
void DropDependentKeys(Statement& statement);
// Applies ORDER BY and LIMIT before the subqueries that they do not depend on.
void PushLimits(Statement& statement);
// Reads a column after a LIMIT or a grouping if nothing before needs it.
void FetchLate(Statement& statement);

// Computes only once a call that an aggregate or a projection has several
// times.
void ShareCalls(Statement& statement);

inline void Rewrite(Statement& statement) {
  for (const auto rule :
       {PushFilters, PruneColumns, DropSorts, DropFixedKeys, DropDependentKeys,
        PushLimits, PruneColumns, FetchLate, ShareCalls})
    rule(statement);
}

}  // namespace firecrest::planner::logical

#endif  // FIRECREST_PLANNER_REWRITE_REWRITE_H_
