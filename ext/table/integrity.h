// The check behind firecrest_check() and PRAGMA integrity_check.

#ifndef FIRECREST_EXT_TABLE_INTEGRITY_H_
#define FIRECREST_EXT_TABLE_INTEGRITY_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {

// A message for each fault, naming the table. It needs no write access.
absl::StatusOr<std::vector<std::string>> FindFaults(SharedTable& shared);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_INTEGRITY_H_
