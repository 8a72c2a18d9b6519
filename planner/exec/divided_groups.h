// Groups the rows of some lanes.
//
// It starts with parts, if the aggregates' states can be merged: each lane
// groups its own rows, and the parts are merged at the end.
//
// Otherwise, and from when the groups turn out to be many, it keeps shards:
// each row goes to the lane that its key belongs to. A group then gets its rows
// in their order, as on one thread, and a shard spills as any table does.

#ifndef FIRECREST_PLANNER_EXEC_DIVIDED_GROUPS_H_
#define FIRECREST_PLANNER_EXEC_DIVIDED_GROUPS_H_

#include <deque>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/exec/division.h"
#include "planner/exec/groups.h"

namespace firecrest::planner::exec {

// Whether it can be computed in lanes; with `in_order`, by shards alone.
bool SuitsLanes(const logical::Aggregate& aggregate, bool in_order);

class DividedGroups {
 public:
  // Both outlive it.
  DividedGroups(const logical::Aggregate& aggregate, size_t lanes,
                Context& context);

  // False if the rows have to be read again: since a result may depend on the
  // order of its values, or since the parts have suddenly outgrown their
  // memory. With `in_order` it makes no parts, and only a sum without keys can
  // fail so.
  absl::StatusOr<bool> Fill(DivisionPtr division, bool in_order);

  // Then: the finished groups. Each of these may be read by another thread.
  std::deque<Groups>& results() { return results_; }

 private:
  // Some groups of a part, whose first rows were all in one morsel.
  struct Stretch {
    size_t morsel = 0;
    size_t part = 0;
    size_t first = 0;
    size_t end = 0;
  };
  class PartFiller;

  absl::Status ForEachLane(size_t count,
                           absl::FunctionRef<absl::Status(size_t)> task);
  absl::StatusOr<bool> FillParts(Division& division);
  absl::StatusOr<bool> FillWithoutKeys(DivisionPtr division);
  absl::Status FillShards(DivisionPtr division, std::deque<Groups>& shards);
  absl::StatusOr<bool> Merge(std::deque<Groups>& parts,
                             absl::Span<const Stretch> stretches,
                             size_t shards);
  absl::StatusOr<bool> MergeShard(size_t shard, std::deque<Groups>& parts,
                                  absl::Span<const Stretch> stretches);
  absl::Status Finish();

  const logical::Aggregate& aggregate_;
  logical::Aggregate of_parts_;  // It carries the columns of the keys too.
  Context& context_;
  MemoryLease lease_;  // For all lanes.
  std::deque<LaneContext> contexts_;
  std::deque<Groups> results_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_DIVIDED_GROUPS_H_
