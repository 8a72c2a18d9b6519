// A block in the form that Firecrest runs whole, and what ties it to its
// statement.
//
//   SELECT land, sum(cents) FROM sale JOIN shop ON code = shop WHERE day > ?
//   GROUP BY land
//
// becomes a join of the groups with the rows that stand for them:
//
//   SELECT shop.land, g.rdb$v0 FROM firecrest_query(x'...',
//   firecrest_operands(NULL, ?), input, input) AS g
//     LEFT JOIN shop ON shop.rowid = g.rdb$v1 ORDER BY shop.land
//
// So SQLite computes whatever follows the grouping, from columns that still
// have their names, types and collations. It also sorts the groups, before
// anyone can change one of those rows.

#ifndef FIRECREST_SQL_LOWERING_COMPILED_BLOCK_H_
#define FIRECREST_SQL_LOWERING_COMPILED_BLOCK_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "planner/block.h"
#include "planner/choose/block_choice.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// A value that SQLite computes before the block runs: an expression, the
// elements or the query of an IN, or a constant.
struct BlockOperand {
  std::vector<const Expr*> values;
  Query* query = nullptr;
  std::string constant;
};

struct CompiledInput {
  const Source* source = nullptr;
  std::vector<int> columns;  // Of the source, as in the block.
  // An ordinary table is read by SQLite, which tests these.
  std::vector<const Expr*> conditions;
};

struct CompiledBlock {
  planner::Block block;
  std::vector<CompiledInput> inputs;
  std::vector<BlockOperand> operands;
  std::map<const Expr*, int>
      aggregates;  // Each call, with its place in the result.
  std::vector<const Expr*> keys;
  // Rows that are not grouped are looked up as they are taken, and may have
  // changed by then. These are tested again.
  std::vector<const Expr*> retested;

  // Set by whoever has the tables.
  planner::BlockOutline outline;
};

// Nothing unless all of the block can be run exactly, and SQLite has no way to
// stop early. One that does not group must be the whole statement. `block` is
// arranged, and has passed SQLite's checks.
std::optional<CompiledBlock> CompileBlock(const Block& block,
                                          const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_COMPILED_BLOCK_H_
