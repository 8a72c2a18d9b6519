// The context of a lane, whose work any thread may do.

#ifndef FIRECREST_PLANNER_VECTORS_LANE_CONTEXT_H_
#define FIRECREST_PLANNER_VECTORS_LANE_CONTEXT_H_

#include <memory>

#include "planner/vectors/context.h"

namespace firecrest::planner {

// It has an even share of its parent's memory. Whatever it needs of the host,
// of a temporary file or of a subquery is done on the connection's thread,
// where it must also be made and destroyed.
class LaneContext {
 public:
  // `parent` outlives it.
  LaneContext(Context& parent, size_t lanes);

  Context& get() { return context_; }

 private:
  std::unique_ptr<Host> host_;
  Context context_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_LANE_CONTEXT_H_
