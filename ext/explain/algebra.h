// A statement as relational algebra, in MonetDB's notation.

#ifndef FIRECREST_EXT_EXPLAIN_ALGEBRA_H_
#define FIRECREST_EXT_EXPLAIN_ALGEBRA_H_

#include <string>

#include "ext/statements/observation.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// Joins are in the order they will run. A subquery that is not a semi or anti
// join is written before the statement, after "REF %1".
std::string Algebra(const sql::Statement& statement,
                    const Observation& observation);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_ALGEBRA_H_
