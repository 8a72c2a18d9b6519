// An application's DDL on a mirrored table or on a part of its mirror, as it
// comes through the front door. It must not fail because of the mirror, nor
// leave triggers that fail later writes.
//
// | The statement                      | Also                                |
// |------------------------------------|-------------------------------------|
// | Drops the table, or any part       | Drops all of the mirror             |
// | Drops or creates another part then | Does nothing                        |
// | Drops a column that triggers name  | Drops the triggers                  |
// | Adds a generated column            | Writes triggers that load its input |
//
// Migration tools rebuild a table by dropping it and renaming another, and
// switch triggers off by dropping them and creating them again. The connection
// remembers the mirrors that it has dropped. After either pattern it leaves a
// bare state, from which the next refresh makes the mirror again.

#ifndef FIRECREST_EXT_ADOPTION_MIGRATION_H_
#define FIRECREST_EXT_ADOPTION_MIGRATION_H_

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

// If the mirror cannot be seen to, the statement runs alone, and leaves that to
// firecrest_refresh().
absl::Status RunMigration(Connection& connection, absl::string_view statement);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIGRATION_H_
