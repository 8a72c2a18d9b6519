// The operators of a block. Each is a class in the file of its name. The
// context, the block and whatever else they are given by reference outlive
// them.

#ifndef FIRECREST_PLANNER_BLOCKS_BLOCK_OPERATORS_H_
#define FIRECREST_PLANNER_BLOCKS_BLOCK_OPERATORS_H_

#include <memory>
#include <string>
#include <vector>

#include "planner/block.h"
#include "planner/blocks/block_operator.h"
#include "planner/blocks/build_side.h"
#include "planner/query.h"
#include "planner/run/buffer.h"
#include "planner/run/integer_set.h"
#include "planner/run/operator.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

// A table with the access that was chosen for it.
struct TableAccess {
  TableAccess(btree::Table& table, ReadCounters& counters, Request request)
      : query(table.header().schema, std::move(request)), run(table, counters) {
    run.query = &query;
  }

  Node Describe() const {
    return plan->Describe({query.schema(), table_name, alias});
  }

  const Query query;
  Run run;  // With its bindings.
  Plan plan;
  bool finds_nothing = false;
  std::string table_name;
  std::string alias;
};

// What a scan gives: for each of the slots, a column of its table.
struct Reads {
  Slots slots;
  std::vector<int> columns;
  // If the rows come in order: how many are likely to be enough.
  std::optional<size_t> enough;
};

// Only the rows whose column is among the keys can find a partner.
struct KeyTest {
  int column = 0;
  IntegerSet keys;
};

// The rows of the access. The tests are made inside the leaves, for as long as
// they pay.
BlockPlan MakeTableScan(std::shared_ptr<TableAccess> access, Reads reads,
                        std::vector<KeyTest> tests, Estimate estimate,
                        Context& context);

// One row for all those of a table, with no columns.
BlockPlan MakeRowCount(std::shared_ptr<TableAccess> access, Context& context);

// What the reader of a scan needs of rows that are alike.
enum class Repeats : uint8_t { kEach, kCounted, kIgnored };

// One row for each run of keys that are alike in the columns, in the access's
// range of an index that has them all. It has the first rowid, and the run's
// length for its weight unless repeats are ignored.
struct KeyRuns {
  int index = 0;
  Repeats repeats = Repeats::kCounted;
  // Only if repeats are ignored: the rows of a run are tested against the
  // access's condition, until one passes.
  bool tests_rows = false;
};
// Such a search may have a `fallback`, to which it leaves all once its tests
// have cost as much.
BlockPlan MakeKeyScan(std::shared_ptr<TableAccess> access, KeyRuns runs,
                      Reads reads, BlockPlan fallback, Estimate estimate,
                      Context& context);

// How many parts of a key it takes to have all of `columns`.
size_t PartsWith(const btree::Index& index, absl::Span<const int> columns);

// Rows that the host has read. A column is a place among their values.
BlockPlan MakeBufferScan(std::shared_ptr<Buffer> rows, Reads reads,
                         Node description, Context& context);

BlockPlan MakeSelection(BlockPlan input, Expressions conditions,
                        Context& context);

// The rows that `side` has kept.
BlockPlan MakeReplay(BuildSide& side);

// Joins `side` to the rows of `input` whose `keys` equal its own, and for which
// `conditions` hold.
struct Probe {
  Block::Join join = Block::Join::kInner;
  Expressions keys;
  Expressions conditions;
};
BlockPlan MakeProbe(BlockPlan input, BuildSide& side, Probe probe,
                    Estimate estimate, Context& context);

// A row for each group of the block. Its slots are the aggregates, and then the
// rowids that are looked up.
BlockPlan MakeGroup(BlockPlan input, const Block& block, Estimate estimate,
                    Context& context);

// Leaves out some of the rows that come after the first few in an order, and
// none of those. It reads no further if the input is `in_order`.
// With `by_values`, it is the first few distinct values that count.
struct TopRows {
  Block::Key by;
  bool in_order = false;
  bool by_values = false;
};
BlockPlan MakeTop(BlockPlan input, const Block::Top& top, TopRows rows,
                  Context& context);

// How many rows the LIMIT and OFFSET come to, if that is known and finite.
std::optional<int64_t> RowsWanted(const Block::Top& top,
                                  const Context& context);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_BLOCK_OPERATORS_H_
