// The tables that SQLite reads for the engine: ordinary ones, full-text
// searches and table-valued functions.

#ifndef FIRECREST_SQL_BIND_HOST_TABLE_H_
#define FIRECREST_SQL_BIND_HOST_TABLE_H_

#include <vector>

#include "sql/bind/binding.h"

namespace firecrest::sql {

// A host query for a stream of `block`. It takes out of `conditions` those that
// SQLite can test as it reads.
planner::logical::Operator BindHostTable(const Source& source,
                                         const Block& block,
                                         std::vector<const Expr*>& conditions,
                                         Binding& binding);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_HOST_TABLE_H_
