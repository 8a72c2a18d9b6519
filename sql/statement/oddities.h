// Queries that SQLite reads by rules that we only come close to, or that a
// rewriting could upset. Unless a plan demands otherwise, their statement is
// not lowered.

#ifndef FIRECREST_SQL_STATEMENT_ODDITIES_H_
#define FIRECREST_SQL_STATEMENT_ODDITIES_H_

#include "sql/statement/tree.h"

namespace firecrest::sql {

// RIGHT or FULL.
bool HasRightJoin(const Block* block);

// The rest take a resolved query, and do not look into its subqueries.

// (a JOIN b) AS c, whose alias is not resolved at all.
bool HasAliasedJoin(const Query* query);

// USING (a, a) beside a join in parentheses, where SQLite may take each name
// from another table.
bool RepeatsUsingColumn(const Query* query);

// A join in parentheses that meets USING or a star, for which SQLite renames
// and reorders its columns; or a USING for which it calls coalesce(), whose
// affinity and collation depend on the release. Also a RIGHT or FULL JOIN in a
// compound derived table: as SQLite 3.40 merges that, it can lose a condition
// of another arm, depending on how the arm is written. And a RIGHT JOIN beside
// a derived table that does more than filter: as the LEFT JOIN that lowering
// would write, SQLite 3.53 can misread a list of VALUES, or trust an order
// wrongly.
bool HasOddJoin(const Query* query);

// Several rows of VALUES with a CAST, a COLLATE or an aggregate. From 3.46
// their meaning changes if a WITH comes anywhere before them, and lowering adds
// some.
bool HasOddValues(const Query* query);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_ODDITIES_H_
