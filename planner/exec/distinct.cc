// The operator for DISTINCT, and for GROUP BY without aggregates.

#include <memory>
#include <utility>

#include "btree/status.h"
#include "planner/exec/exchange.h"
#include "planner/exec/grouping.h"
#include "planner/exec/operators.h"
#include "planner/exec/repeat_filter.h"
#include "planner/exec/row_keys.h"

namespace firecrest::planner::exec {
namespace {

class DistinctState final : public OperatorState {
 public:
  DistinctState(const Operator& op, const logical::Aggregate& aggregate,
                StatePtr input, size_t lanes, Execution& execution)
      : op_(op),
        aggregate_(aggregate),
        execution_(execution),
        input_(std::move(input)),
        lanes_(lanes),
        grouping_(aggregate, execution.context()) {}

  absl::StatusOr<Chunk> Next() override {
    if (lanes_ > 1) FC_RETURN_IF_ERROR(FilterInLanes(std::exchange(lanes_, 1)));
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, NextRows());
      if (chunk.rows.empty()) return chunk;
      FC_ASSIGN_OR_RETURN(const Vectors keys, grouping_.KeysOf(chunk));
      FC_ASSIGN_OR_RETURN(const GroupTable::Assigned assigned,
                          grouping_.Assign(chunk, keys, 0));
      if (grouping_.spilled()) execution_.NoteSpill(op_);
      if (!assigned.fresh.empty()) return Chunk{chunk.columns, assigned.fresh};
    }
  }

 private:
  absl::Status FilterInLanes(size_t lanes) {
    FC_ASSIGN_OR_RETURN(
        DivisionPtr division,
        Extend(input_->Divide(lanes), [this](StatePtr lane, Context& own) {
          return FilterRepeats(aggregate_.keys, std::move(lane), own);
        }));
    if (division != nullptr)
      filtered_ = Exchange(std::move(division), InputColumnsOf(aggregate_),
                           execution_.context());
    return absl::OkStatus();
  }

  // Those of the input, and then those of each later pass.
  absl::StatusOr<Chunk> NextRows() {
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk,
                          filtered_ != nullptr ? filtered_->Next()
                          : input_ != nullptr  ? input_->Next()
                                               : grouping_.NextOfPass());
      if (!chunk.rows.empty()) return chunk;
      filtered_.reset();
      input_.reset();
      FC_ASSIGN_OR_RETURN(const bool more, grouping_.StartNextPass());
      if (!more) return Chunk();
    }
  }

  const Operator& op_;
  const logical::Aggregate& aggregate_;
  Execution& execution_;
  StatePtr input_;
  StatePtr filtered_;  // The input, by way of lanes.
  size_t lanes_;
  Grouping grouping_;
};

class Distinct final : public Operator {
 public:
  Distinct(OperatorPtr input, logical::Aggregate aggregate, Estimate estimate)
      : Operator(estimate, std::move(input)),
        aggregate_(std::move(aggregate)) {}

 private:
  size_t LanesFor(const btree::Workspace& workspace) const {
    constexpr double kLookUp = 0.02;
    if (CallsHost(aggregate_.keys)) return 1;
    return workspace.ThreadsFor(DividedCostWith(kLookUp));
  }

  StatePtr Start(Execution& execution) const override {
    return std::make_unique<DistinctState>(
        *this, aggregate_, input().Open(execution),
        LanesFor(execution.context().workspace()), execution);
  }
  Node Outline() const override { return {.operation = "Hash Aggregate"}; }

  logical::Aggregate aggregate_;
};

}  // namespace

OperatorPtr MakeDistinct(OperatorPtr input, logical::Aggregate aggregate,
                         Estimate estimate) {
  return std::make_unique<Distinct>(std::move(input), std::move(aggregate),
                                    estimate);
}

}  // namespace firecrest::planner::exec
