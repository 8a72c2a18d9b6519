// Chooses the access path for a query, or builds the one that is forced.

#ifndef FIRECREST_PLANNER_OPTIMIZER_H_
#define FIRECREST_PLANNER_OPTIMIZER_H_

#include <limits>
#include <optional>
#include <vector>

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

// A path, and the cost after which a navigation yields to the next course.
struct Course {
  AccessPath path;
  double patience = std::numeric_limits<double>::infinity();
};

struct Choice {
  // Only an unforced plan has several. All give one order, so each can go on
  // where the one before it stopped.
  //
  // Before the main course come walks that are tried for a part of what the
  // next costs before its first row: SQLite often hides a LIMIT, and never says
  // that it wants only the min or max. After it come those for a navigation
  // that finds too few rows.
  std::vector<Course> courses;
  size_t main = 0;
  bool ordered = false;  // The courses give the requested order.

  Choice(AccessPath path, bool ordered) : ordered(ordered) {
    courses.push_back({std::move(path)});
  }

  AccessPath& path() { return courses[main].path; }
  const AccessPath& path() const { return courses[main].path; }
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
