// Turning an ordinary table into a Firecrest table in place, and back.

#ifndef FIRECREST_EXT_ADOPTION_CONVERT_H_
#define FIRECREST_EXT_ADOPTION_CONVERT_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "ext/state/catalog.h"

namespace firecrest::ext {

// Both return the number of rows. They refuse with all reasons at once before
// they change anything, and run inside a savepoint, which the caller undoes on
// an error.

absl::StatusOr<int64_t> Import(Connection& connection,
                               const CatalogEntry& entry);

absl::StatusOr<int64_t> Export(Connection& connection,
                               const CatalogEntry& entry);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_CONVERT_H_
