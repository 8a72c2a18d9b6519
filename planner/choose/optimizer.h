// Chooses the access path for a query, or builds the one that is forced.

#ifndef FIRECREST_PLANNER_CHOOSE_OPTIMIZER_H_
#define FIRECREST_PLANNER_CHOOSE_OPTIMIZER_H_

#include <optional>

#include "absl/status/statusor.h"
#include "planner/binding.h"
#include "planner/choose/estimator.h"
#include "planner/query.h"
#include "planner/run/access_path.h"

namespace firecrest::planner {

// Who puts the rows in order if no index does.
enum class Sorting : uint8_t {
  kHostMay,  // While planning: the order may be left to SQLite.
  kPromised,
};

struct Choice {
  AccessPathPtr plan;
  bool ordered = false;  // It gives the requested order.

  // The main attempt of the plan without any sort, and the restrictions that
  // its indices serve.
  AccessPathPtr unsorted;
  Restrictions served;
  std::optional<int> lone_index;  // If it fetches by one scan of this alone.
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

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_OPTIMIZER_H_
