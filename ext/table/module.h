// The `firecrest` virtual-table module.

#ifndef FIRECREST_EXT_TABLE_MODULE_H_
#define FIRECREST_EXT_TABLE_MODULE_H_

#include "absl/status/status.h"
#include "ext/connection.h"

namespace firecrest::ext {

absl::Status RegisterModule(Connection& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_MODULE_H_
