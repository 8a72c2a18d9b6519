// SQLite keeps from a virtual table any ORDER BY that moves NULL to the other
// end, and so sorts every row to find the first few.

#ifndef FIRECREST_SQL_LOWERING_NULL_ORDER_H_
#define FIRECREST_SQL_LOWERING_NULL_ORDER_H_

#include <cstdint>

#include "sql/statement/tree.h"

namespace firecrest::sql {

// What to do about the NULLS clause of the first term of ORDER BY.
enum class NullOrder : uint8_t {
  kAsWritten,
  kNeedless,  // The column has no NULL.
  // Read the rows with a value and those without as two queries, which an index
  // has in order, and return one after the other.
  kTwoRuns,
};

NullOrder ChooseNullOrder(const Query& query, const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_NULL_ORDER_H_
