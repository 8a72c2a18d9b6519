// One aggregate call, for all the groups of a pass.

#ifndef FIRECREST_PLANNER_EXEC_MEASURE_H_
#define FIRECREST_PLANNER_EXEC_MEASURE_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/spare_blocks.h"
#include "planner/exec/accumulator.h"
#include "planner/exec/group_table.h"
#include "planner/exec/row_file.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {

class Measure {
 public:
  // Both outlive it.
  Measure(const logical::AggregateCall& call, Context& context);

  // Makes room for the groups up to `count`.
  void Grow(size_t count) { states_.resize(count * stride_ / sizeof(int64_t)); }

  // `groups` has each row's, or is null if all are of group 0. Returns the rows
  // that were a new least or greatest value.
  absl::StatusOr<Rows> Add(const Chunk& chunk, const uint32_t* groups);
  // The rows that are added from now on are of that morsel.
  void set_morsel(uint32_t morsel) { morsel_ = morsel; }

  // See Accumulator::Merge. Position 0 stands for the group `first` of `other`,
  // which does not change.
  std::optional<Rows> Merge(Measure& other, size_t first, Rows rows,
                            const uint32_t* groups) {
    States theirs = other.StatesOf(nullptr);
    theirs.first += first * stride_;
    return accumulator_->Merge(*other.accumulator_, theirs, rows,
                               StatesOf(groups));
  }

  // After the last Add() of a pass.
  absl::Status Finish();
  absl::StatusOr<btree::Value> Result(size_t group) {
    return accumulator_->Result(StatesOf(nullptr).first + group * stride_);
  }

  size_t MemoryBytes() const {
    return 3 * states_.size() * sizeof(int64_t) / 2 +
           accumulator_->MemoryBytes();
  }
  bool spilled() const { return spilled_ || accumulator_->spilled(); }
  // Before the next pass.
  void Clear();

 private:
  // For DISTINCT: the pairs of a group and a value that have been met.
  struct Seen {
    Seen(btree::Collation collation, Context& context);

    GroupTable table;
    Overflow overflow;
    Vector group;
    PerRow<uint32_t> groups;
  };

  States StatesOf(const uint32_t* groups) {
    return {reinterpret_cast<char*>(states_.data()), stride_, groups, morsel_};
  }
  absl::Status AddIfNew(Vectors pair, Rows rows);

  Selector filter_;
  std::unique_ptr<Evaluator> argument_;
  std::unique_ptr<Accumulator> accumulator_;
  size_t stride_;
  btree::WorkVector<int64_t> states_;
  std::unique_ptr<Seen> seen_;
  uint32_t morsel_ = 0;
  bool spilled_ = false;
  PerRow<uint16_t> valid_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_MEASURE_H_
