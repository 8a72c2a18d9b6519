// How many threads the process can keep busy.

#ifndef FIRECREST_BTREE_THREADS_CORES_H_
#define FIRECREST_BTREE_THREADS_CORES_H_

#include <cstddef>
#include <optional>

#include "absl/strings/string_view.h"

namespace firecrest::btree {

// The cores that it may run on, or fewer if its container has a lower quota.
size_t UsableCores();

// The cores that a control group's "QUOTA PERIOD" comes to, rounded up. Nothing
// if it has no quota.
std::optional<size_t> CoresOfQuota(absl::string_view quota_and_period);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_CORES_H_
