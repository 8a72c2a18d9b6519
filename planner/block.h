// A query block that Firecrest runs whole: it joins, filters and groups.
//
// Its result has a row for each group: the aggregates, and the rowids of one of
// the group's rows. SQLite looks those rows up and computes the rest of the
// statement, so that keys and bare columns keep their types and names.

#ifndef FIRECREST_PLANNER_BLOCK_H_
#define FIRECREST_PLANNER_BLOCK_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "planner/access.h"
#include "planner/expression.h"

namespace firecrest::planner {

// A set of a block's inputs.
using Inputs = uint32_t;

inline constexpr size_t kMaxBlockInputs = 14;
inline constexpr size_t kMaxBlockOutputs = 100;
inline constexpr int kMaxExpressionDepth = 100;

// The numbers of the enums are stored in the SQL that plan_sql writes.
struct Block {
  // A semi-join keeps the rows that have a match, and an anti-join the others.
  enum class Join : uint8_t { kInner, kLeft, kSemi, kAnti };

  struct Input {
    Join join = Join::kInner;
    Expressions
        on;  // Unless it is inner. They read only earlier inputs besides.
    bool looked_up = false;  // The result has its rowid.
    Access access;

    bool has_columns() const { return join <= Join::kLeft; }
  };

  // The expressions were made for a column of this type.
  struct Column {
    int input = 0;
    btree::Affinity affinity = btree::Affinity::kBlob;
    btree::Collation collation = btree::Collation::kBinary;
  };

  struct Key {
    Expression value;
    btree::Collation collation = btree::Collation::kBinary;
    bool descending = false;
  };

  enum class Function : uint8_t { kCount, kSum, kTotal, kAvg, kMin, kMax };

  struct Aggregate {
    Function function = Function::kCount;
    std::optional<Expression> argument;  // Only count(*) has none.
    btree::Collation collation = btree::Collation::kBinary;
    bool distinct = false;
    Expressions filter;

    bool is_extreme() const { return function >= Function::kMin; }
    friend bool operator==(const Aggregate&, const Aggregate&) = default;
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
  Inputs InputsOf(const Expression& expression) const;

  // The aggregate that orders the groups under a LIMIT, and the key if that is
  // the least or greatest of one. Null if there is none.
  const Aggregate* TopAggregate() const;
  const Key* TopKey() const;

  // The rowids that follow the aggregates in the result.
  Slots LookedUp() const;

  // Those that it compares under, each once.
  std::vector<btree::Collation> Collations() const;
};

// A block travels in a statement as a blob.
std::string Serialize(const Block& block);

// Anyone can make such a blob. What this accepts is safe to run.
absl::StatusOr<Block> DeserializeBlock(absl::string_view bytes);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCK_H_
