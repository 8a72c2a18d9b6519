// Turns a subquery that reads columns of the query around it into a join with
// that query. The rest of the tree can then treat it like any other input.
//
// The conditions that read those columns are lifted out of the subquery, and
// become those of the join. What groups, ranks or limits the rows on their way
// then does so for each value that the conditions compare with.

#ifndef FIRECREST_PLANNER_REWRITE_UNNEST_H_
#define FIRECREST_PLANNER_REWRITE_UNNEST_H_

#include <optional>
#include <vector>

#include "planner/logical/tree.h"

namespace firecrest::planner::logical {

// Each method gives nothing for a subquery that cannot be made such a join.
class Unnester {
 public:
  explicit Unnester(Statement& statement) : statement_(statement) {}

  // The right side of a join, and that join.
  struct Unnested {
    Operator right;
    Join join;
    Expression value;  // What stands for the subquery in an expression.
  };

  // For EXISTS, NOT EXISTS or IN among the conditions of WHERE. `conditions`
  // may read the subquery's result, as the equality of an IN does.
  std::optional<Unnested> AsSemiJoin(Operator subquery, JoinKind kind,
                                     Expressions conditions);

  // For those tests anywhere else. The join keeps each left row, and marks
  // whether it has a match.
  std::optional<Unnested> AsMarkJoin(Operator subquery, Expressions conditions);

  // Gives new ids to the right columns, since a copy of that side is joined
  // too.
  void Rename(Unnested& mark_join);

  // For a scalar subquery that aggregates and has no GROUP BY.
  std::optional<Unnested> AsGroups(Query subquery);

  // For a scalar subquery of one table, in which at most one row matches.
  // That row's `key` is not NULL.
  std::optional<Unnested> AsLookup(Query subquery, ColumnId key);

  // For a scalar subquery that sorts its rows.
  std::optional<Unnested> AsFirstRow(Query subquery);

 private:
  // Adds to `lifted` what has to be tested above `op` from now on. False if
  // `op` still reads outer columns, and then it is void.
  bool Lift(Operator& op, Expressions& lifted);
  bool LiftThrough(Operator& op, Expressions& lifted);
  void HandOn(const Operator& input, Project& project, Expressions& lifted);
  std::optional<ColumnId> KeepRanks(Operator& sorted, const Expressions& lifted,
                                    Limit limit, bool only_first);

  Unnested WithValue(Operator rows, Expressions conditions, Expression value,
                     ColumnId witness);
  Expression CountOf(int operand);
  Expression Literal(btree::Value value) {
    return Expression::OfOperand(statement_.AddLiteral(value));
  }

  Statement& statement_;
};

// Whether the tree reads a column that none of its operators makes.
bool IsCorrelated(const Operator& op);

}  // namespace firecrest::planner::logical

#endif  // FIRECREST_PLANNER_REWRITE_UNNEST_H_
