// What stepwise writes call on. See sql/writes/stepwise.h.

#ifndef FIRECREST_EXT_WRITES_FUNCTIONS_H_
#define FIRECREST_EXT_WRITES_FUNCTIONS_H_

#include "ext/connection.h"

namespace firecrest::ext {

// firecrest_write, firecrest_field and firecrest_last.
absl::Status RegisterWrites(Connection& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_FUNCTIONS_H_
