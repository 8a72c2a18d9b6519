// An input of a join that is read first, and kept.
//
// In memory its rows stay in columns. Past the budget they go to a HashTable,
// from whose file the partners of each chunk are read back.

#ifndef FIRECREST_PLANNER_BLOCKS_BUILD_SIDE_H_
#define FIRECREST_PLANNER_BLOCKS_BUILD_SIDE_H_

#include <memory>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "planner/blocks/block_operator.h"
#include "planner/blocks/key_index.h"
#include "planner/blocks/row_store.h"
#include "planner/run/hash_table.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {

class BuildSide {
 public:
  // It keeps `slots` of the input's rows, to be found by `keys` under
  // `collations`.
  BuildSide(BlockPlan input, const Slots& slots, Expressions keys,
            std::vector<btree::Collation> collations, Context& context);

  // Comes before all that follows, but for describing.
  absl::Status Fill();

  int64_t size() const { return size_; }
  const Estimate& estimate() const { return input_->estimate(); }
  Node Describe() const;

  absl::Status Replay(Sink sink);

  // The least and the greatest value of an expression, if all are integers or
  // NULL.
  absl::StatusOr<std::optional<bitmap::Window>> IntegerRange(
      const Expression& expression);

  // Gives each value of an expression that is not NULL, perhaps several times.
  absl::Status ForEachValue(const Expression& expression,
                            absl::FunctionRef<void(const Vector&, Rows)> visit);

  // Rows of the store that have the keys of some rows of a chunk: firsts[row],
  // next[firsts[row]] and so on up to a 0.
  struct Matches {
    Rows rows;
    uint32_t* firsts;
    const uint32_t* next;
    bool unique;
  };

  // Gives all matches, in one or more parts. With `one_will_do`, it may leave
  // out all but one for each row.
  absl::Status Match(Vectors keys, Rows rows, bool one_will_do,
                     absl::FunctionRef<absl::Status(const Matches&)> visit);

  RowStore& store() { return store_; }

 private:
  bool IsFull() const;
  absl::Status ReplayStore(Sink sink);
  absl::Status Spill();
  absl::Status Index();
  absl::Status MatchInFile(
      Vectors keys, Rows rows, bool one_will_do,
      absl::FunctionRef<absl::Status(const Matches&)> visit);

  BlockPlan input_;
  const Expressions key_expressions_;
  const std::vector<btree::Collation> collations_;
  Context& context_;
  Tuple keys_;
  RowKeys bytes_;
  RowStore store_;
  Columns replayed_;
  std::optional<KeyIndex> index_;
  std::unique_ptr<HashTable> file_;
  int64_t size_ = 0;
  PerRow<uint32_t> numbers_;
  PerRow<uint16_t> valid_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_BUILD_SIDE_H_
