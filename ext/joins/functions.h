// The functions and the table that lowered joins run on. Their contract is in
// sql/lowering/runtime.h.

#ifndef FIRECREST_EXT_JOINS_FUNCTIONS_H_
#define FIRECREST_EXT_JOINS_FUNCTIONS_H_

#include "absl/status/status.h"
#include "ext/connection.h"

namespace firecrest::ext {

absl::Status RegisterJoins(Connection& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_JOINS_FUNCTIONS_H_
