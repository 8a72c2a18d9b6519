// Resolves the names in a forced access against a table.

#ifndef FIRECREST_EXT_TABLE_FORCING_H_
#define FIRECREST_EXT_TABLE_FORCING_H_

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "planner/request.h"

namespace firecrest::ext {

// Refuses an index that the table lacks or that is inactive.
absl::StatusOr<planner::Forcing> ResolveAccess(const planner::Access& access,
                                               const btree::Schema& schema);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_FORCING_H_
