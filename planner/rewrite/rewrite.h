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
// Reads a column after a LIMIT or a grouping if nothing before needs it.
void FetchLate(Statement& statement);

inline void Rewrite(Statement& statement) {
  for (const auto rule : {PushFilters, PruneColumns, DropSorts, DropFixedKeys,
                          PruneColumns, FetchLate})
    rule(statement);
}

// Turns a subquery that reads columns of `outer` into a join with it. The rest
// of the tree can then treat it like any other input.
class Unnester {
 public:
  explicit Unnester(Statement& statement) : statement_(statement) {}

  // The right side of a join, and that join.
  struct Unnested {
    Operator right;
    Join join;
    Expression value;  // For a scalar subquery, what stands for it.
  };

  // For EXISTS, NOT EXISTS or IN among the conditions of WHERE. `conditions`
  // may read the subquery's result, as the equality of an IN does. Nothing if
  // the subquery reads outer columns anywhere but in its own WHERE.
  static std::optional<Unnested> AsSemiJoin(Operator subquery, JoinKind kind,
                                            Expressions conditions);
  // The same for an EXISTS anywhere else.
  std::optional<Unnested> AsMarkJoin(Operator subquery);

  // For a scalar subquery that aggregates, has no GROUP BY, and reads outer
  // columns only in equalities of its WHERE. It is grouped by those.
  std::optional<Unnested> AsGroups(Query subquery);

  // For a scalar subquery of one table, in which at most one row matches.
  // That row's `key` is not NULL.
  std::optional<Unnested> AsLookup(Query subquery, ColumnId key);

 private:
  Expression Literal(btree::Value value) {
    return Expression::OfOperand(statement_.AddLiteral(value));
  }

  Statement& statement_;
};

// Whether the tree reads a column that none of its operators makes.
bool IsCorrelated(const Operator& op);

}  // namespace firecrest::planner::logical

#endif  // FIRECREST_PLANNER_REWRITE_REWRITE_H_
