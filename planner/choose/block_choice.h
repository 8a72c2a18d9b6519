// Chooses the operators of a block, and runs or describes them.

#ifndef FIRECREST_PLANNER_CHOOSE_BLOCK_CHOICE_H_
#define FIRECREST_PLANNER_CHOOSE_BLOCK_CHOICE_H_

#include <string>
#include <vector>

#include "absl/types/span.h"
#include "planner/block.h"
#include "planner/choose/input_choice.h"

namespace firecrest::planner {

struct BlockOutline {
  std::vector<int> order;        // The inputs, as they are joined.
  std::vector<Access> accesses;  // By input.
  Node node;
  // About how many rows SQLite would be handed otherwise; 0 if it would do as
  // well.
  double rows_spared = 0;
  // If loops in the order of an index would reach the LIMIT sooner: their
  // inputs, and that index, which is empty for the rowids.
  std::vector<int> walk;
  std::string walked_index;
};

struct BlockTask {
  const Block& block;
  absl::Span<const BlockInput> inputs;  // Their tables have no entries pending.
  absl::Span<const Operand> operands;
  Host& host;
  const btree::Workspace& workspace;
};

// Reads only what estimates need, and takes operands that are not known.
// kFailedPrecondition if the block's plan cannot be followed or no equality
// joins its inputs, which no data changes.
absl::StatusOr<BlockOutline> DescribeBlock(const BlockTask& task);

// Adds a row for each group to `result`. `outline`, unless null, gets what was
// done.
absl::Status RunBlock(const BlockTask& task, Buffer& result,
                      BlockOutline* outline);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_BLOCK_CHOICE_H_
