// A Firecrest copy of an ordinary table, kept in step by triggers.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/adoption/mirror_parts.h"
#include "ext/state/catalog.h"

namespace firecrest::ext {

// These two run inside a savepoint, which the caller undoes on an error.

// Makes the mirror in the database of its source. Returns the number of rows.
absl::StatusOr<int64_t> Mirror(Connection& connection,
                               const CatalogEntry& source,
                               absl::string_view name);

// Drops those of the parts that are left.
absl::Status Unmirror(sqlite3* db, const MirrorParts& parts);

// If the Firecrest table is a mirror, compares it with its source.
absl::Status AddMirrorFaults(Connection& connection, const TableName& table,
                             std::vector<std::string>& faults);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_H_
