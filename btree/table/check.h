// The integrity check.

#ifndef FIRECREST_BTREE_TABLE_CHECK_H_
#define FIRECREST_BTREE_TABLE_CHECK_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/table/table.h"

namespace firecrest::btree {

// Reads every page from the store again and returns the faults found: bad
// checksums and layouts, keys out of order, pages reached twice or never, wrong
// counts, NULLs and duplicates that constraints forbid, and indices that differ
// from the rows. It reports the first fault of each tree. An error means that
// the check could not be finished.
absl::StatusOr<std::vector<std::string>> CheckTable(Table& table);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_CHECK_H_
