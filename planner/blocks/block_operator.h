// A block runs as a tree of these, above the operators that read its tables.
//
// The tree is chosen for one run, with the values of that run, and pushes its
// rows upward a chunk at a time.

#ifndef FIRECREST_PLANNER_BLOCKS_BLOCK_OPERATOR_H_
#define FIRECREST_PLANNER_BLOCKS_BLOCK_OPERATOR_H_

#include <chrono>
#include <memory>

#include "absl/status/status.h"
#include "planner/run/node.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

class BlockOperator {
 public:
  explicit BlockOperator(Estimate estimate) : estimate_(estimate) {}
  virtual ~BlockOperator() = default;

  const Estimate& estimate() const { return estimate_; }

  // Gives all rows to `sink`, in chunks that are not empty. Call it once.
  absl::Status Produce(Sink sink);

  // With what it did, if it has run.
  Node Describe() const;

 private:
  // May give empty chunks.
  virtual absl::Status Make(Sink sink) = 0;
  virtual Node Outline() const = 0;

  Estimate estimate_;
  int64_t runs_ = 0;
  int64_t rows_ = 0;
  std::chrono::nanoseconds time_{0};  // With that of its inputs.
};

using BlockPlan = std::unique_ptr<BlockOperator>;

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_BLOCK_OPERATOR_H_
