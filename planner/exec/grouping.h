// Gives rows their groups, pass by pass.
//
// Once its table is full, the groups in it go on taking their rows, and the
// rows of other groups wait in partitions for a later pass. So every group gets
// its rows in their order.

#ifndef FIRECREST_PLANNER_EXEC_GROUPING_H_
#define FIRECREST_PLANNER_EXEC_GROUPING_H_

#include <vector>

#include "absl/status/statusor.h"
#include "planner/exec/group_table.h"
#include "planner/exec/operator.h"
#include "planner/exec/row_file.h"
#include "planner/logical/tree.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {

// The columns of its input that an aggregate reads or hands on.
ColumnSet InputColumnsOf(const logical::Aggregate& aggregate);

class Grouping {
 public:
  // Both outlive it.
  Grouping(const logical::Aggregate& aggregate, Context& context);

  absl::StatusOr<Vectors> KeysOf(const Chunk& chunk) {
    return keys_.Evaluate(chunk);
  }

  // Keeps the homeless rows for a later pass.
  absl::StatusOr<GroupTable::Assigned> Assign(const Chunk& chunk, Vectors keys,
                                              size_t bytes_elsewhere);

  // Forgets the groups. False if no rows are waiting.
  absl::StatusOr<bool> StartNextPass();
  // The next rows of that pass; none at its end.
  absl::StatusOr<Chunk> NextOfPass();

  GroupTable& table() { return table_; }
  bool spilled() const { return spilled_; }

 private:
  absl::Status Spill(const Chunk& chunk, Vectors keys);

  // In a file, a row's weight is a column after all those of the statement.
  const ColumnId weight_column_;
  GroupTable table_;
  Tuple keys_;
  Overflow overflow_;
  StatePtr pass_;
  bool spilled_ = false;
  std::vector<const Vector*> weighted_;
  Vector weights_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_GROUPING_H_
