// Turns a block that an earlier release wrote into a tree that the engine runs.

#ifndef FIRECREST_EXT_LEGACY_BLOCK_TREE_H_
#define FIRECREST_EXT_LEGACY_BLOCK_TREE_H_

#include <optional>
#include <vector>

#include "absl/types/span.h"
#include "ext/legacy/block.h"
#include "planner/binding.h"
#include "planner/logical/tree.h"

namespace firecrest::ext {

// By input, `columns` has the table's columns, or nothing if the rows come from
// the host. The SQL of that query is then the input's number. The result has
// the aggregates, and then the rowids that SQLite looks up.
planner::logical::Statement TreeOf(
    const Block& block,
    absl::Span<const std::optional<std::vector<int>>> columns,
    absl::Span<const planner::Operand> operands);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_LEGACY_BLOCK_TREE_H_
