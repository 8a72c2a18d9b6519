// The log of a mirror, and the triggers that write it. They are plain SQL, so
// no writer needs Firecrest.
//
// They log only keys, and logging one too many does no harm. They break no
// constraint, so it does not matter that the conflict mode of the outer
// statement overrides theirs. All but the one for a new row fire before the
// change, where no other trigger can cut them off and keep the change.
//
// REPLACE deletes rows without firing a trigger. Such a row shares a unique key
// with the row that is being written, so those rows are logged too.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_TRIGGERS_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_TRIGGERS_H_

#include <string>
#include <vector>

#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// Triggers call char() with these arguments. Where Firecrest is loaded, that is
// how it hears of a write; see ext/functions/upkeep.cc.
inline constexpr absl::string_view kSignal = "firecrest";

// The statements that make the log, and then the triggers.
std::vector<std::string> LogStatements(const SourceTable& source,
                                       const Mirror& mirror);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_TRIGGERS_H_
