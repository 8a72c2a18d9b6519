// Spares the work above a lane the rows whose key the lane has had before.

#ifndef FIRECREST_PLANNER_EXEC_REPEAT_FILTER_H_
#define FIRECREST_PLANNER_EXEC_REPEAT_FILTER_H_

#include <vector>

#include "planner/exec/operator.h"
#include "planner/logical/tree.h"

namespace firecrest::planner::exec {

// It may let such rows through: when it cannot remember more, and when too few
// repeat to be worth looking for. `keys` outlive the result.
StatePtr FilterRepeats(absl::Span<const logical::Key> keys, StatePtr input,
                       Context& context);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_REPEAT_FILTER_H_
