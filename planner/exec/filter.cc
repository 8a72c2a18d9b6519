// The operator that tests conditions on chunks.

#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/division.h"
#include "planner/exec/operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {
namespace {

class FilterState final : public OperatorState {
 public:
  FilterState(const Expressions& conditions, StatePtr input, Context& context)
      : conditions_(conditions),
        selector_(conditions, context),
        input_(std::move(input)) {}

  absl::StatusOr<Chunk> Next() override {
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      FC_ASSIGN_OR_RETURN(const Rows rows, selector_.Select(chunk));
      if (!rows.empty() || chunk.rows.empty()) return chunk.With(rows);
    }
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (CallsHost(conditions_)) return nullptr;
    return Extend(input_->Divide(lanes), [this](StatePtr lane, Context& own) {
      return std::make_unique<FilterState>(conditions_, std::move(lane), own);
    });
  }

 private:
  const Expressions& conditions_;
  Selector selector_;
  StatePtr input_;
};

class Filter final : public Operator {
 public:
  Filter(OperatorPtr input, Expressions conditions, Estimate estimate)
      : Operator(estimate, std::move(input)),
        conditions_(std::move(conditions)) {}

  double DividedCost() const override {
    return CallsHost(conditions_) ? 0
                                  : DividedCostWith(CostPerRow(conditions_));
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<FilterState>(conditions_, input().Open(execution),
                                         execution.context());
  }
  Node Outline() const override { return {.operation = "Vector Filter"}; }

  Expressions conditions_;
};

}  // namespace

OperatorPtr MakeFilter(OperatorPtr input, Expressions conditions,
                       Estimate estimate) {
  if (conditions.empty()) return input;
  return std::make_unique<Filter>(std::move(input), std::move(conditions),
                                  estimate);
}

}  // namespace firecrest::planner::exec
