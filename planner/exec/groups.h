// Groups with the values of their aggregates.

#ifndef FIRECREST_PLANNER_EXEC_GROUPS_H_
#define FIRECREST_PLANNER_EXEC_GROUPS_H_

#include <deque>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "planner/exec/grouping.h"
#include "planner/exec/measure.h"
#include "planner/exec/row_store.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner::exec {

// Add rows or merge other groups, Finish(), and read the results with Next().
class Groups final : public OperatorState {
 public:
  // Both outlive it.
  Groups(const logical::Aggregate& aggregate, Context& context);

  absl::Status Add(const Chunk& chunk);
  // The same, if the keys have been computed.
  absl::Status Add(const Chunk& chunk, Vectors keys);

  // In a lane: the rows that are added from now on are of that morsel.
  void set_morsel(size_t morsel);

  // How many groups have had rows so far.
  size_t size() const { return carried_.size(); }

  // Whether there is room for so many times these groups.
  bool Fits(size_t times) {
    return grouping_.table().Fits(BytesElsewhere(), times);
  }

  // Takes in those of the groups of `part` from `first` to before `end` that
  // `pick` chooses by their keys. `part` has not spilled, carries the columns
  // of its keys too, and does not change. False if the outcome would depend on
  // the order of the rows, and then these groups are of no more use.
  using Picker = absl::FunctionRef<Rows(Vectors keys, Rows rows)>;
  absl::StatusOr<bool> Merge(Groups& part, size_t first, size_t end,
                             Picker pick);

  absl::Status Finish();
  absl::StatusOr<Chunk> Next() override;

  bool spilled() const;

 private:
  size_t BytesElsewhere() const;
  const uint32_t* Admit(const Chunk& chunk, Rows fresh);
  void NoteImproved(size_t measure, const Chunk& chunk, const uint32_t* groups);
  absl::StatusOr<bool> MergeChunk(Groups& part, size_t first, Chunk chunk,
                                  Picker pick);
  absl::Status RunNextPass();
  absl::StatusOr<Chunk> Emit();

  const logical::Aggregate& aggregate_;
  Context& context_;
  Grouping grouping_;
  std::deque<Measure> measures_;
  std::optional<size_t> chooser_;  // The measure that chooses a group's row.
  RowStore carried_;
  Columns carried_out_;
  Columns results_;
  std::optional<Columns> merged_;  // What a part carries.
  PerRow<uint32_t> numbers_;
  size_t groups_ = 0;  // Of this pass, once it is finished.
  size_t emitted_ = 0;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_GROUPS_H_
