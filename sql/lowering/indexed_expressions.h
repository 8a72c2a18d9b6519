// Lets indices on expressions, and partial ones, serve a statement.
//
// Such an index is a plain one on hidden columns (btree::Column), so all that
// follows sees only columns. Given an index on lower(name) WHERE active,
//
//   WHERE active AND lower(name) = ?
//
// comes to mean
//
//   WHERE active AND <the column for lower(name)> = ? AND <that for active> = 1

#ifndef FIRECREST_SQL_LOWERING_INDEXED_EXPRESSIONS_H_
#define FIRECREST_SQL_LOWERING_INDEXED_EXPRESSIONS_H_

#include "sql/statement/tree.h"

namespace firecrest::sql {

// Gives a `meaning` to the conditions of the arranged `statement`, and to what
// they compare and it sorts or groups by, wherever that changes no result.
void MatchIndexedExpressions(Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_INDEXED_EXPRESSIONS_H_
