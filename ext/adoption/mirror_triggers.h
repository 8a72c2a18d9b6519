// The logs of a mirror, and the triggers that write them. They are plain SQL,
// so no writer needs Firecrest.
//
// They log only keys, and logging one too many does no harm. They must never
// fail a write or a migration. So they break no constraint, whatever conflict
// mode the outer statement imposes; they copy no expression or default from the
// table; their bodies do not name it; and they stay within a hardened host's
// limits.
//
// They fire before the change, where no other trigger can cut them off and keep
// the change. Only a new row is logged afterwards too, since its rowid may not
// be known before. For one that was cut off, see ext/state/mirror/replay.h.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_TRIGGERS_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_TRIGGERS_H_

#include <string>
#include <vector>

#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

struct LogDefinition {
  struct Trigger {
    TableName name;
    std::string text;  // What follows the name in CREATE TRIGGER.
  };

  std::vector<std::string> tables;  // CREATE TABLE for each log.
  std::vector<Trigger> triggers;    // In the order of Mirror::kTriggers.
  std::string uniques;              // For Mirror::uniques.
};

// For a copy that has the first `copied` columns of `source`.
absl::StatusOr<LogDefinition> DefineLog(sqlite3* db, const SourceTable& source,
                                        const Mirror& mirror, size_t copied);

// Whether a step of a trigger, as SQLite traces it, is one of ours.
bool IsStepOfMirrorTrigger(absl::string_view step);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_TRIGGERS_H_
