// SQLite gives the INTEGER PRIMARY KEY of an ordinary table no collation, and
// that of a virtual table BINARY. A column of a compound takes the collation of
// the first arm that has one, so there the key has to be written as the rowid.

#ifndef FIRECREST_SQL_LOWERING_KEY_COLLATION_H_
#define FIRECREST_SQL_LOWERING_KEY_COLLATION_H_

#include <set>

#include "sql/statement/tree.h"

namespace firecrest::sql {

// The mentions of such keys that would hide the collation of a later arm.
std::set<const Expr*> KeysBeforeCollations(const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_KEY_COLLATION_H_
