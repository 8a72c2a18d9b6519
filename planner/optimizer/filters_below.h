// The way that a join's keys take down a tree, to the scans that they narrow.

#ifndef FIRECREST_PLANNER_OPTIMIZER_FILTERS_BELOW_H_
#define FIRECREST_PLANNER_OPTIMIZER_FILTERS_BELOW_H_

#include <vector>

#include "absl/types/span.h"
#include "planner/exec/operators.h"
#include "planner/logical/tree.h"

namespace firecrest::planner {

// Those of the `filters` on the rows of `op` that an input can apply instead,
// under that input's column ids. `op` is no join.
std::vector<KeyFilter> FiltersBelow(const logical::Operator& op,
                                    absl::Span<const KeyFilter> filters,
                                    size_t input = 0);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_FILTERS_BELOW_H_
