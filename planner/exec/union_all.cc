// The operator that gives the rows of each input in turn.

#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/operators.h"

namespace firecrest::planner::exec {
namespace {

class UnionAllState final : public OperatorState {
 public:
  UnionAllState(const logical::UnionAll& all, std::vector<StatePtr> inputs,
                size_t columns)
      : all_(all), inputs_(std::move(inputs)), columns_(columns) {}

  absl::StatusOr<Chunk> Next() override {
    for (; arm_ < inputs_.size(); inputs_[arm_++].reset()) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, inputs_[arm_]->Next());
      if (chunk.rows.empty()) continue;
      for (size_t i = 0; i < all_.ids.size(); ++i)
        columns_[all_.ids[i]] = chunk.columns[all_.arms[arm_][i]];
      return Chunk{columns_.data(), chunk.rows};
    }
    return Chunk();
  }

 private:
  const logical::UnionAll& all_;
  std::vector<StatePtr> inputs_;
  size_t arm_ = 0;
  std::vector<const Vector*> columns_;
};

class UnionAll final : public Operator {
 public:
  UnionAll(std::vector<OperatorPtr> inputs, const logical::UnionAll& all,
           Estimate estimate)
      : Operator(estimate), all_(all) {
    for (OperatorPtr& arm : inputs) AddInput(std::move(arm));
  }

 private:
  StatePtr Start(Execution& execution) const override {
    std::vector<StatePtr> inputs(all_.arms.size());
    for (size_t i = 0; i < inputs.size(); ++i)
      inputs[i] = input(i).Open(execution);
    return std::make_unique<UnionAllState>(all_, std::move(inputs),
                                           execution.context().columns());
  }
  Node Outline() const override { return {.operation = "Union"}; }

  const logical::UnionAll& all_;
};

}  // namespace

OperatorPtr MakeUnionAll(std::vector<OperatorPtr> inputs,
                         const logical::UnionAll& all, Estimate estimate) {
  return std::make_unique<UnionAll>(std::move(inputs), all, estimate);
}

}  // namespace firecrest::planner::exec
