// Scalar subqueries that find their row by a unique key.

#ifndef FIRECREST_SQL_BIND_LOOKUP_H_
#define FIRECREST_SQL_BIND_LOOKUP_H_

#include "sql/statement/tree.h"

namespace firecrest::sql {

// Null unless `query` reads one table, and gives the one row, if any, whose
// rowid or unique key its equalities fix. The result is a column of that key.
const Expr* KeyOfLookup(const Query& query);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_LOOKUP_H_
