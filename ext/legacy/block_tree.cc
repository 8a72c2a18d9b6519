#include "ext/legacy/block_tree.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "btree/schema.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::ext {
namespace {

namespace logical = planner::logical;

// The block's slots are the first column ids.
logical::Operator InputTree(const Block& block, int input,
                            const std::optional<std::vector<int>>& columns) {
  std::vector<planner::ColumnId> ids = {block.RowidSlot(input)};
  for (int slot = 0; slot < block.RowidSlot(0); ++slot) {
    if (block.InputOf(slot) == input) ids.push_back(slot);
  }
  if (!columns)
    return {logical::HostQuery{
        .sql = absl::StrCat(input), .ids = std::move(ids), .table = input}};
  logical::Scan scan = {{input, std::move(ids), {btree::kRowidColumn}}};
  scan.columns.insert(scan.columns.end(), columns->begin(), columns->end());
  return {std::move(scan), {}, {input}};
}

void AddOperands(const Block& block,
                 absl::Span<const planner::Operand> operands,
                 logical::Statement& tree) {
  for (const planner::Operand& operand : operands)
    tree.operands.push_back({.literal = btree::OwnedValue(operand.value)});
  for (size_t i = 0; i < operands.size(); ++i) {
    if (block.lists[i] == 0) continue;
    tree.operands[i].kind = planner::OperandSource::Kind::kList;
    for (const btree::Value value : operands[i].list) {
      tree.operands[i].parts.push_back(planner::Expression::OfOperand(
          static_cast<int>(tree.operands.size())));
      tree.operands.push_back({.literal = btree::OwnedValue(value)});
    }
  }
}

}  // namespace

// The order of its joins, its HAVING and its LIMIT only made a block quicker.
// The SQL around it sees to the last two, and the optimizer to the first.
logical::Statement TreeOf(
    const Block& block,
    absl::Span<const std::optional<std::vector<int>>> columns,
    absl::Span<const planner::Operand> operands) {
  logical::Statement tree;
  for (const Block::Column& column : block.columns)
    tree.AddColumn(column.affinity);
  // A file of rows needs two ids.
  for (int i = 0; i <= block.input_count(); ++i)
    tree.AddColumn(btree::Affinity::kInteger);
  AddOperands(block, operands, tree);

  logical::Operator rows = InputTree(block, 0, columns[0]);
  for (int i = 1; i < block.input_count(); ++i)
    rows = logical::Joined(std::move(rows), InputTree(block, i, columns[i]),
                           {block.inputs[i].join, block.inputs[i].on});
  rows = logical::Filtered(std::move(rows), block.conditions);
  if (block.grouped) {
    logical::Aggregate aggregate = {.keys = block.keys,
                                    .calls = block.aggregates,
                                    .carried = block.LookedUp()};
    for (size_t i = 0; i < block.aggregates.size(); ++i)
      aggregate.results.push_back(tree.AddColumn());
    tree.query.outputs = aggregate.results;
    rows = logical::Over(std::move(rows), std::move(aggregate));
  }
  absl::c_copy(block.LookedUp(), std::back_inserter(tree.query.outputs));
  tree.query.root = std::move(rows);
  logical::Rewrite(tree);
  return tree;
}

}  // namespace firecrest::ext
