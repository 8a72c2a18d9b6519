// Chooses the indices whose bitmaps narrow a scan, and how they combine.

#ifndef FIRECREST_PLANNER_CHOOSE_BITMAP_CHOICE_H_
#define FIRECREST_PLANNER_CHOOSE_BITMAP_CHOICE_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "planner/choose/estimator.h"
#include "planner/query.h"
#include "planner/run/rowid_set.h"

namespace firecrest::planner {

// A set of rowids, with what it does for a query.
struct Narrowing {
  RowidSet set;
  Restrictions served;  // Those that every member is known to satisfy.
  double within = 0;  // The rows in the span of rowids that it is confined to.
};

// What it costs to go on with the members of a set.
using FollowUpCost = absl::FunctionRef<double(double rows, double within,
                                              const Restrictions& served)>;

// Starts with the scan that is best alone, and adds others while each lowers
// the total. Leaves out those that overlap `taken`. Nothing if no index serves.
std::optional<Narrowing> CheapestRowidSet(const Query& query,
                                          Estimator& estimator,
                                          const Restrictions& taken,
                                          FollowUpCost follow_up);

// Uses each of the forced indices wherever it serves, in the order given, and
// no others. An OR takes part only if all its branches are served. Nothing if
// none of them serves.
std::optional<Narrowing> ForcedRowidSet(const Query& query,
                                        Estimator& estimator);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_BITMAP_CHOICE_H_
