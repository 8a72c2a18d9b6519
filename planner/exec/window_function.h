// The value of one window function for each row of a partition.

#ifndef FIRECREST_PLANNER_EXEC_WINDOW_FUNCTION_H_
#define FIRECREST_PLANNER_EXEC_WINDOW_FUNCTION_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "planner/exec/window_frame.h"
#include "planner/logical/tree.h"
#include "planner/vectors/context.h"

namespace firecrest::planner::exec {

class WindowFunction {
 public:
  virtual ~WindowFunction() = default;

  // Call it for each row of each partition in turn. The bytes last until the
  // spool is next used.
  virtual absl::StatusOr<btree::Value> ValueAt(int64_t row) = 0;
};

// The values of the call's arguments are in the spool, from the `first_column`
// on; for a sum they are numbers. The references outlive the result.
absl::StatusOr<std::unique_ptr<WindowFunction>> MakeWindowFunction(
    const logical::WindowCall& call, const WindowPartition& partition,
    size_t first_column, Context& context);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_WINDOW_FUNCTION_H_
