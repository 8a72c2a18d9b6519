// The operator that tests conditions on chunks.

#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {
namespace {

class FilterState final : public OperatorState {
 public:
  FilterState(const Expressions& conditions, StatePtr input, Context& context)
      : selector_(conditions, context), input_(std::move(input)) {}

  absl::StatusOr<Chunk> Next() override {
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      FC_ASSIGN_OR_RETURN(const Rows rows, selector_.Select(chunk));
      if (!rows.empty() || chunk.rows.empty()) return chunk.With(rows);
    }
  }

 private:
  Selector selector_;
  StatePtr input_;
};

class Filter final : public Operator {
 public:
  Filter(OperatorPtr input, Expressions conditions, Estimate estimate)
      : Operator(estimate, std::move(input)),
        conditions_(std::move(conditions)) {}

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
