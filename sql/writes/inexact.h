// Which writes SQLite might run differently on a virtual table than on an
// ordinary one. stepwise.h makes those exact.

#ifndef FIRECREST_SQL_WRITES_INEXACT_H_
#define FIRECREST_SQL_WRITES_INEXACT_H_

#include "btree/schema.h"
#include "sql/writes/write.h"

namespace firecrest::sql {

// From its text alone. False if it is exact on any table.
bool MayBeInexact(const Write& write);

// `schema` is that of its target. If the statement has not been resolved, any
// subquery is taken to read the target.
bool IsInexact(const Write& write, const btree::Schema& schema, bool resolved);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_WRITES_INEXACT_H_
