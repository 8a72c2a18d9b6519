// Makes, checks and removes mirrors; see ext/state/mirror/mirror.h. All that
// write run inside a savepoint, which the caller undoes on an error.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// In the database of its source; `name` may be empty. A named one keeps the
// indices that it had `before`. Returns the number of rows.
absl::StatusOr<int64_t> MakeMirror(Connection& connection,
                                   const CatalogEntry& source,
                                   absl::string_view name,
                                   const btree::Schema* before = nullptr);

// Whether MakeMirror() would give it one without a name.
absl::StatusOr<bool> CanBeMirrored(sqlite3* db, const TableName& table);

// Drops those of the parts that are left.
absl::Status DropMirror(Connection& connection, const Mirror& mirror);

// Whether its pages and its state are there, so that it can be examined.
bool HasCopy(sqlite3* db, const Mirror& mirror);

// Why it is not read; or empty.
absl::StatusOr<std::string> DoubtOf(Connection& connection,
                                    const Mirror& mirror);

// Compares all its rows with its source's.
absl::Status AddMirrorFaults(Connection& connection, const Mirror& mirror,
                             std::vector<std::string>& faults);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_H_
