// What all methods of joining have in common.

#ifndef FIRECREST_PLANNER_EXEC_JOIN_STATE_H_
#define FIRECREST_PLANNER_EXEC_JOIN_STATE_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_store.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {

// A method finds pairs of rows. This tests them, and makes of the ones that
// pass what the kind of join asks for.
class JoinState : public OperatorState {
 public:
  absl::StatusOr<Chunk> Next() final;

 protected:
  JoinState(const JoinSpec& spec, std::vector<ColumnId> right_ids,
            Context& context);

  // Their right halves are in right().
  struct Pairs {
    Rows rows;
    // For each, the position of its left row. Null if that is its own.
    const uint16_t* origins = nullptr;
    // If set, a left join keeps its order. A pair that is marked here has only
    // NULLs on the right, and follows the other pairs of its left row. It is
    // given if none of those has passed.
    const bool* is_padding = nullptr;
  };

  // The next left rows, and then their pairs until it says false.
  virtual absl::StatusOr<Chunk> NextLeft() = 0;
  virtual absl::StatusOr<bool> NextPairs(Pairs& pairs) = 0;

  // Whether any pair decides its left row, so that it need not be made.
  bool needs_no_pairs() const {
    return spec_.only_tests() && spec_.conditions.empty();
  }
  // Whether further pairs of that left row would change nothing.
  bool IsDecided(size_t row) const {
    return spec_.only_tests() && matched_[row];
  }

  // For a method that keeps its right rows in a store. Those with the key of
  // the left row r are firsts()[r], next[firsts()[r]] and so on, up to a 0.
  uint32_t* firsts() { return firsts_.data(); }
  void StartChains(const RowStore& store, const uint32_t* next, bool unique);
  bool NextPairsOfChains(Pairs& pairs);

  const JoinSpec& spec_;
  Context& context_;
  Chunk left_;
  Columns joined_;        // Its own columns are those of the right side.
  PerRow<bool> matched_;  // By left row.
  PerRow<uint16_t> origins_;

 private:
  absl::StatusOr<Rows> Test(const Pairs& pairs);
  Rows WithPaddings(const Pairs& pairs, Rows passed);
  void CopyLeft(const Pairs& pairs);
  Chunk Marked();
  Chunk Remainder();

  Selector selector_;
  std::deque<Vector> copies_;  // Of the left columns.
  std::optional<Vector> marks_;
  bool has_left_ = false;

  const RowStore* store_ = nullptr;
  const uint32_t* next_ = nullptr;
  bool unique_ = false;
  Rows open_;         // The left rows whose chains have not ended.
  size_t quota_ = 0;  // How many pairs each may make in the next round.
  PerRow<uint32_t> firsts_;
  PerRow<uint32_t> partners_;
  PerRow<uint16_t> open_rows_;
  PerRow<uint16_t> real_pairs_;
};

// "inner", "outer", "semi", "anti" or "mark".
Node DescribeJoin(std::string operation, const JoinSpec& spec);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_JOIN_STATE_H_
