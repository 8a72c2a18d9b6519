// Weighs a block against SQLite's loops over the same tables.

#ifndef FIRECREST_PLANNER_CHOOSE_BLOCK_WORTH_H_
#define FIRECREST_PLANNER_CHOOSE_BLOCK_WORTH_H_

#include <deque>

#include "planner/choose/block_choice.h"
#include "planner/choose/join_order.h"

namespace firecrest::planner {

struct ChosenBlock {
  const Block& block;
  const Context& context;
  std::deque<InputChoice>& inputs;
  const JoinOrder& order;
  Estimate joined;  // Before any grouping.
  double groups = 0;
};

// Sets the rows spared and the walk of `outline`.
void JudgeBlock(const ChosenBlock& chosen, BlockOutline& outline);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_BLOCK_WORTH_H_
