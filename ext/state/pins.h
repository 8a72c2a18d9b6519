// The plans that plan() has pinned on a connection.

#ifndef FIRECREST_EXT_STATE_PINS_H_
#define FIRECREST_EXT_STATE_PINS_H_

#include <map>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ext/state/table_name.h"
#include "planner/hint.h"
#include "planner/request.h"
#include "sql/plan/plan.h"

namespace firecrest::ext {

// The costs that fix a join's order have room for this many streams.
inline constexpr int kMaxPinnedJoin = 30;

struct Pin {
  planner::Access access;
  std::optional<int> position;  // In a join.
  planner::JoinMethod method = planner::JoinMethod::kLoop;
  sql::Via via = sql::Via::kEither;
};

struct Pins {
  // `refusal`, which a pin has caused, with a word on that.
  absl::Status Blamed(const absl::Status& refusal) const {
    if (refusal.ok() || text.empty()) return refusal;
    return {
        refusal.code(),
        absl::StrCat(refusal.message(), " (this connection has pinned ", text,
                     "; plan(NULL) unpins it, and plan_save holds one "
                     "statement alone)")};
  }

  std::string text;  // Canonical; empty if nothing is pinned.
  std::map<TableName::Key, Pin> by_table;
  bool has_mirrored = false;  // Only the front door can follow those.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_PINS_H_
