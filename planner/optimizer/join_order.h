// Chooses the order and the methods of some joins.
//
// Each input is tried as the one that streams, and the others follow, those
// that leave the fewest rows first. A hash join reads its right input first and
// hands the keys to the scans on its left. So in a star the small tables narrow
// the large one, and in a chain each narrows the next.

#ifndef FIRECREST_PLANNER_OPTIMIZER_JOIN_ORDER_H_
#define FIRECREST_PLANNER_OPTIMIZER_JOIN_ORDER_H_

#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/optimizer/join_graph.h"

namespace firecrest::planner {

class TreeEstimator;

class JoinOrder {
 public:
  enum class Method : uint8_t {
    kHash,
    kHashAfterLeft,  // The left rows are read first, and narrow the right
                     // input.
    kIndex,
    kMerge,
  };

  struct Step {
    int input = 0;
    Method method = Method::kHash;
    JoinGraph::Meeting meeting;
    // For each link, what its keys are expected to tell the other side.
    std::vector<KeyFilter> filters;
    Estimate estimate;  // Of the join up to here.
    // A hash join keeps for each key only the row that this call picks.
    std::optional<logical::AggregateCall> best_row;
  };

  // Both outlive the order.
  JoinOrder(const logical::Operator& top, TreeEstimator& estimator)
      : graph_(top), estimator_(estimator) {}

  // Estimates the inputs too. kFailedPrecondition if a forced method has no
  // equality to go by, and kUnimplemented for too many inputs.
  absl::StatusOr<Figures> Choose(Goal goal);

  const JoinGraph& graph() const { return graph_; }
  // The first has only its input.
  const std::vector<Step>& steps() const { return steps_; }
  // If the rows come in the order of the goal: how many of the first input's
  // will probably be read.
  std::optional<double> rows_in_order() const { return rows_in_order_; }

  // Whether the input can be read in the order of that key without a sort.
  bool IsStoredInOrder(int input, const Expression& key) const;

 private:
  // One input as it is joined to the rows before it.
  struct Stage {
    int input = 0;
    InputSet placed = 0;
    JoinGraph::Meeting meeting;
    double left = 0;     // Rows.
    double matches = 0;  // For each of them, by the links alone.
    double rows = 0;
  };

  struct Priced {
    std::vector<Step> steps;
    Cost cost;
  };

  Stage Join(int input, InputSet placed, double left) const;
  std::vector<int> FirstInputs() const;
  std::vector<Stage> Sequence(int first) const;
  double DistinctIn(const Expression& key, InputSet inputs) const;
  std::vector<KeyFilter> FiltersOf(const Stage& stage, Method method,
                                   double kept_rows) const;

  std::optional<logical::AggregateCall> BestRowOf(const Stage& stage) const;
  Cost HashCost(const Stage& stage, double left, double right,
                double reading) const;
  absl::StatusOr<double> ProbeCost(const Stage& stage, bool in_order);
  double RememberedCost(const Stage& stage, double each) const;
  absl::StatusOr<Method> MethodFor(const Stage& stage, bool in_order,
                                   double share);
  absl::StatusOr<Priced> Price(const std::vector<Stage>& stages, bool in_order,
                               double share);
  absl::Status Consider(const std::vector<Stage>& stages, Goal goal,
                        Figures& figures, double& least);
  double HostSubqueryCost(const Stage& stage) const;
  Cost HostCost(const std::vector<Stage>& stages, Goal goal) const;

  JoinGraph graph_;
  TreeEstimator& estimator_;
  std::map<std::pair<int, InputSet>, double>
      probe_costs_;  // By input, and those that give it values.
  std::vector<Step> steps_;
  std::optional<double> rows_in_order_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_JOIN_ORDER_H_
