// Creates and drops the parts of a mirror that record changes: the logs, their
// triggers and the state. mirror_triggers.h has their text.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_LOG_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_LOG_H_

#include "absl/status/statusor.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// For a copy that has the first `copied` columns of `source`, and all its rows.
absl::Status MakeLog(sqlite3* db, const SourceTable& source,
                     const Mirror& mirror, size_t copied);

// Whether its triggers are the ones that MakeLog() would write now.
absl::StatusOr<bool> HasCurrentTriggers(sqlite3* db, const SourceTable& source,
                                        const Mirror& mirror, size_t copied);

// Whether it has the triggers of format 2, which can miss a row or fail a
// write.
absl::StatusOr<bool> HasFormat2Triggers(sqlite3* db, const Mirror& mirror);

// Whether none of its tables or triggers is missing.
absl::StatusOr<bool> HasAllParts(sqlite3* db, const Mirror& mirror);

// Drops those that are left. The mirror is in doubt afterwards.
absl::Status DropTriggers(sqlite3* db, const Mirror& mirror);

// Writes only a state, from which a refresh makes the mirror again.
absl::Status MakeBareState(sqlite3* db, const Mirror& mirror);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_LOG_H_
