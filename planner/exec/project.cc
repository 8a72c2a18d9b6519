// The operator that computes columns.

#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/division.h"
#include "planner/exec/operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {
namespace {

class ProjectState final : public OperatorState {
 public:
  ProjectState(const logical::Project& project, StatePtr input,
               Context& context)
      : project_(project),
        values_(project.values, context),
        input_(std::move(input)),
        columns_(context.columns()) {}

  absl::StatusOr<Chunk> Next() override {
    FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
    if (chunk.rows.empty()) return chunk;
    FC_ASSIGN_OR_RETURN(const Vectors values, values_.Evaluate(chunk));
    for (size_t i = 0; i < values.size(); ++i)
      columns_[project_.ids[i]] = values[i];
    return Chunk{columns_.data(), chunk.rows, chunk.weights};
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (CallsHost(project_.values)) return nullptr;
    return Extend(input_->Divide(lanes), [this](StatePtr lane, Context& own) {
      return std::make_unique<ProjectState>(project_, std::move(lane), own);
    });
  }

 private:
  const logical::Project& project_;
  Tuple values_;
  StatePtr input_;
  std::vector<const Vector*> columns_;
};

class Project final : public Operator {
 public:
  Project(Estimate estimate, OperatorPtr input, const logical::Project& project)
      : Operator(estimate, std::move(input)), project_(project) {}

  double DividedCost() const override {
    return CallsHost(project_.values)
               ? 0
               : DividedCostWith(CostPerRow(project_.values));
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<ProjectState>(project_, input().Open(execution),
                                          execution.context());
  }
  Node Outline() const override { return {}; }

  const logical::Project& project_;
};

}  // namespace

OperatorPtr MakeProject(OperatorPtr input, const logical::Project& project) {
  const Estimate estimate = input->estimate();
  return std::make_unique<Project>(estimate, std::move(input), project);
}

}  // namespace firecrest::planner::exec
