// Short ways to write expressions and logical trees.

#ifndef FIRECREST_TESTS_PLANNER_TREES_H_
#define FIRECREST_TESTS_PLANNER_TREES_H_

#include <numeric>
#include <utility>
#include <vector>

#include "planner/logical/tree.h"

namespace firecrest::planner::trees {

inline Expression Col(ColumnId id) { return Expression::OfColumn(id); }

inline Expression Eq(ColumnId a, ColumnId b) {
  return {Expression::Kind::kEqual, {Col(a), Col(b)}};
}

inline Expression Lt(ColumnId a, ColumnId b) {
  return {Expression::Kind::kLess, {Col(a), Col(b)}};
}

// The column equals an operand of the statement.
inline Expression Is(ColumnId id, int operand = 0) {
  return {Expression::Kind::kEqual, {Col(id), Expression::OfOperand(operand)}};
}

// The ids stand for the first columns of the table.
inline logical::Operator ScanOf(int table, const std::vector<ColumnId>& ids) {
  std::vector<int> columns(ids.size());
  std::iota(columns.begin(), columns.end(), 0);
  return {.kind = logical::Scan{{table, ids, std::move(columns)}},
          .label = {.stream = table}};
}

// It has the column ids 0 to 9, none of which has an affinity.
inline logical::Statement StatementOf(logical::Operator root,
                                      std::vector<ColumnId> outputs) {
  logical::Statement statement = {{std::move(root), std::move(outputs)}};
  statement.affinities.resize(10);
  return statement;
}

}  // namespace firecrest::planner::trees

#endif  // FIRECREST_TESTS_PLANNER_TREES_H_
