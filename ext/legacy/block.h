// The blob in which earlier releases wrote a query block into SQL. Programs may
// have kept that SQL, and views may hold it:
//
//   SELECT shop.land, g.rdb$v0
//   FROM firecrest_query(x'...', firecrest_operands(NULL, ?), input, input) AS
//   g
//     LEFT JOIN shop ON shop.rowid = g.rdb$v1
//
// The result has a row for each group: the aggregates, and the rowids of one of
// the group's rows, which SQLite looks up. An input is a buffer of an ordinary
// table's rowid and columns, or one of these:
//
// firecrest_input(rdb$plan, column...) takes the one row that a Firecrest table
//   gives under the hint INPUT. Its values are pointers to the table and its
//   columns, so a block can read only what the statement may.
// firecrest_source(database, table, anything, column name...) stands for a
//   table's mirror, or else its rows. A table WITHOUT ROWID has its key in the
//   result, as a blob of operands.

#ifndef FIRECREST_EXT_LEGACY_BLOCK_H_
#define FIRECREST_EXT_LEGACY_BLOCK_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "planner/access.h"
#include "planner/expression.h"
#include "planner/logical/tree.h"

namespace firecrest::ext {

// A set of a block's inputs.
using Inputs = uint32_t;

inline constexpr size_t kMaxBlockInputs = 14;
inline constexpr size_t kMaxBlockOutputs = 100;
inline constexpr int kMaxExpressionDepth = 100;

// Its columns are called slots.
struct Block {
  using Expression = planner::Expression;
  using Expressions = planner::Expressions;
  using Join = planner::logical::JoinKind;
  using Key = planner::logical::Key;
  using Aggregate = planner::logical::AggregateCall;
  using Function = Aggregate::Function;

  struct Input {
    Join join = Join::kInner;
    Expressions
        on;  // Unless it is inner. They read only earlier inputs besides.
    bool looked_up = false;  // The result has its rowid.
    planner::Access access;

    bool has_columns() const { return join <= Join::kLeft; }
  };

  // The expressions were made for a column of this type.
  struct Column {
    int input = 0;
    btree::Affinity affinity = btree::Affinity::kBlob;
    btree::Collation collation = btree::Collation::kBinary;
  };

  // Lets the block leave out groups that are sure to miss the statement's
  // LIMIT.
  struct Top {
    // The first term of the order. Without one, any groups will do, and
    // there are no aggregates.
    std::optional<Key> by;
    int limit = 0;  // Operands.
    int offset = 0;
  };

  int number = 0;  // Tells it from the others of its statement.
  std::vector<Input> inputs;
  // Under a PLAN: the inputs that have columns, in the order that they are
  // joined.
  std::vector<int> order;
  // Their positions are their slots. The rowids of the inputs follow.
  std::vector<Column> columns;
  std::vector<uint8_t> lists;  // For each operand, whether it is a list.
  Expressions conditions;
  bool grouped = true;  // Otherwise each row is a group, and there are no keys
                        // or aggregates.
  std::vector<Key> keys;
  std::vector<Aggregate> aggregates;
  // In these two, the slots of a block that is grouped are its aggregates.
  Expressions having;
  std::optional<Top> top;

  int input_count() const { return static_cast<int>(inputs.size()); }
  int slot_count() const { return RowidSlot(input_count()); }
  int RowidSlot(int input) const {
    return static_cast<int>(columns.size()) + input;
  }
  int InputOf(int slot) const {
    return slot < RowidSlot(0) ? columns[slot].input : slot - RowidSlot(0);
  }

  // The rowids that follow the aggregates in the result.
  planner::ColumnSet LookedUp() const;

  // Those that it compares under, each once.
  std::vector<btree::Collation> collations;
};

// Anyone can make such a blob. What this accepts is safe to run.
absl::StatusOr<Block> DeserializeBlock(absl::string_view bytes);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_LEGACY_BLOCK_H_
