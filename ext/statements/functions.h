// plan_sql, plan_of and plan_explain, and the functions that their SQL calls.

#ifndef FIRECREST_EXT_STATEMENTS_FUNCTIONS_H_
#define FIRECREST_EXT_STATEMENTS_FUNCTIONS_H_

#include "absl/status/status.h"
#include "ext/connection.h"

namespace firecrest::ext {

absl::Status RegisterStatementFunctions(Connection& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_FUNCTIONS_H_
