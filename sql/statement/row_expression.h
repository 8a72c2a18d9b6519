// The expressions in a table's definition, which read one row of it.

#ifndef FIRECREST_SQL_STATEMENT_ROW_EXPRESSION_H_
#define FIRECREST_SQL_STATEMENT_ROW_EXPRESSION_H_

#include <vector>

#include "sql/statement/tree.h"

namespace firecrest::sql {

// Adds `text` to `statement`, with its names resolved as columns of `source`.
// Null if it does not parse or has a subquery.
Expr* ParseRowExpression(absl::string_view text, Source& source,
                         Statement& statement);

// The column of each name in it that is one.
std::vector<int> ColumnsRead(const Expr& expr);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_ROW_EXPRESSION_H_
