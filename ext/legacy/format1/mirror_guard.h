// Keeps a mirror that may be stale from being read.
//
// After a change of schema, by any connection, SQLite plans each statement
// again before it runs. So the guard looks only at the first read after some
// planning, and examines the mirror only if the schema's version has moved. A
// change that is rolled back makes SQLite connect anew, with a new guard.

#ifndef FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_GUARD_H_
#define FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_GUARD_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "ext/legacy/format1/mirror_state.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

// One for each of SQLite's objects for a Firecrest table, mirror or not.
class MirrorGuard {
 public:
  // For xBestIndex.
  void NotePlanning() { due_ = true; }

  // For xFilter. The mirror's own triggers are let through, so that its source
  // can still be written.
  absl::Status Admit(SharedTable& table, Arguments arguments) {
    if (!due_ && fault_.empty()) [[likely]] {
      return absl::OkStatus();
    }
    return AdmitSlowly(table, arguments);
  }

 private:
  absl::Status AdmitSlowly(SharedTable& table, Arguments arguments);
  absl::Status Examine(SharedTable& table);

  bool due_ = true;
  bool may_be_mirror_ = true;
  std::vector<std::string> version_;  // Of the schema, at the last examination.
  Scrutiny scrutiny_ = Scrutiny::kSchema;
  std::string fault_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_GUARD_H_
