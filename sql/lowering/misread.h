// Comparisons that SQLite describes wrongly to a virtual table: it reports one
// collation for all fields of a row value, leaves out that of a subquery, and
// tests the fields of an IN without their affinity, and as equalities that come
// one by one. Lowering writes them as
// +(...), which no table is offered, and repeats them in the hint.

#ifndef FIRECREST_SQL_LOWERING_MISREAD_H_
#define FIRECREST_SQL_LOWERING_MISREAD_H_

#include "sql/statement/catalog.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// Whether `expr` is such a comparison, of a column that may be Firecrest's.
bool MayBeMisread(const Expr& expr, Catalog& catalog);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_MISREAD_H_
