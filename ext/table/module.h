// The `firecrest` virtual-table module.

#ifndef FIRECREST_EXT_TABLE_MODULE_H_
#define FIRECREST_EXT_TABLE_MODULE_H_

#include "absl/status/status.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

absl::Status RegisterModule(const std::shared_ptr<Connection>& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_MODULE_H_
