// Chooses the access path for a query, or builds the one that is forced.

#ifndef FIRECREST_PLANNER_OPTIMIZER_H_
#define FIRECREST_PLANNER_OPTIMIZER_H_

#include <optional>

#include "absl/status/statusor.h"
#include "planner/access_path.h"
#include "planner/binding.h"
#include "planner/estimator.h"
#include "planner/query.h"

namespace firecrest::planner {

// Who puts the rows in order if no index does.
enum class Sorting : uint8_t {
  kHostMay,  // While planning: the order may be left to SQLite.
  kPromised,
};

struct Choice {
  AccessPath path;
  bool ordered = false;  // The path gives the requested order.
  // With a navigation that has rows to reject: the sorted plan to change to if
  // it passes `patience` entries, by when that would have been cheaper.
  std::optional<AccessPath> fallback;
  double patience = 0;
};

// Ties go to the earlier index. A forced access that cannot be followed gives
// kFailedPrecondition and the reason; whether it can depends on the query only.
absl::StatusOr<Choice> Optimize(const Query& query, const Bindings& bindings,
                                Estimator& estimator, Sorting sorting);

// Whether every run would get the same path, so that one choice serves all.
bool HasFixedPath(const Query& query);

// Whether an unforced stream has join keys but no index that depends on the
// probe, so that every probe would repeat the same scan.
bool HashesWhenProbedAgain(const Query& query);

// Whether an index scan or navigation in `path` is bounded by `restriction`.
bool Serves(const Query& query, const AccessPath& path, int restriction);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_H_
