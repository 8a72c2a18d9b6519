// Tells where SQLite needs only some of a block's groups, and so may do better
// than Firecrest, which makes them all.

#ifndef FIRECREST_SQL_LOWERING_EARLY_ENDS_H_
#define FIRECREST_SQL_LOWERING_EARLY_ENDS_H_

#include <vector>

#include "sql/statement/tree.h"

namespace firecrest::sql {

// `keys` are those of its GROUP BY or DISTINCT. An index has their order if it
// starts with a column among them. With `has_top` the block knows its LIMIT,
// and the optimizer can weigh that against a walk along such an index.
bool MayEndEarly(const Block& block, const std::vector<const Expr*>& keys,
                 bool has_top);

// Whether its query has a LIMIT of literals or parameters, which counts the
// rows of one table.
bool LimitsRows(const Block& block);

// The result column that a term of GROUP BY or ORDER BY stands for, or else the
// term.
const Expr& TermOf(const Expr& term, const Block& block);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_EARLY_ENDS_H_
