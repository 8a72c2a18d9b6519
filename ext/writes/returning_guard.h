// Fails an INSERT whose RETURNING clause has given a wrong row.
//
// SQLite computes that clause from the values as they were offered, before
// xUpdate. It hands the rows out only after all writes, so none is seen if the
// statement fails.

#ifndef FIRECREST_EXT_WRITES_RETURNING_GUARD_H_
#define FIRECREST_EXT_WRITES_RETURNING_GUARD_H_

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "ext/state/shared_table.h"
#include "ext/writes/running.h"

namespace firecrest::ext {

class ReturningGuard {
 public:
  // Whether a column is stored with another value than RETURNING has seen.
  using Differs = absl::FunctionRef<bool(int column)>;

  // `shared` outlives the guard.
  explicit ReturningGuard(SharedTable& shared) : shared_(shared) {}

  // SQLite begins a transaction or a savepoint for every statement that has a
  // RETURNING clause, so the running ones are looked at only after this.
  void NoteSavepoint() { looked_ = false; }

  // For each row that is about to be stored, or else ignored.
  absl::Status Vet(bool ignored, Differs differs) {
    return looked_ && !use_ ? absl::OkStatus() : VetSlowly(ignored, differs);
  }

 private:
  absl::Status VetSlowly(bool ignored, Differs differs);
  absl::Status Look();
  absl::StatusOr<std::optional<RowUse>> Examine(absl::string_view text) const;

  SharedTable& shared_;
  bool looked_ = false;
  std::optional<RowUse> use_;  // By the running INSERT's RETURNING, if any.
  std::map<std::string, std::optional<RowUse>, std::less<>> examined_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_RETURNING_GUARD_H_
