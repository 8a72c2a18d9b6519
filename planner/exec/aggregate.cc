// The operator for GROUP BY and aggregates.

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "btree/status.h"
#include "planner/exec/divided_groups.h"
#include "planner/exec/division.h"
#include "planner/exec/groups.h"
#include "planner/exec/operators.h"

namespace firecrest::planner::exec {
namespace {

// What finding a row's group takes, and handing a group on; in microseconds.
constexpr double kGroupRow = 0.01;
constexpr double kEmitGroup = 0.02;

// Hands on the groups of one shard, as the morsels of one lane.
class ShardLane final : public OperatorState {
 public:
  explicit ShardLane(Groups& groups) : groups_(groups) {}

  absl::StatusOr<Chunk> Next() override {
    constexpr size_t kChunksPerMorsel = 2;
    if (has_ended_ || ++chunks_ % (kChunksPerMorsel + 1) == 0) return Chunk();
    FC_ASSIGN_OR_RETURN(const Chunk chunk, groups_.Next());
    has_ended_ = chunk.rows.empty();
    return chunk;
  }

  bool has_ended() const { return has_ended_; }

 private:
  Groups& groups_;
  size_t chunks_ = 0;
  bool has_ended_ = false;
};

// Each lane has its rows already, so it only has to be told to go on.
class ShardDealer final : public LaneDealer<ShardLane> {
 public:
  absl::StatusOr<bool> Deal(size_t /*lane*/, size_t /*rows*/) override {
    return !std::ranges::all_of(lanes_, &ShardLane::has_ended);
  }
};

class AggregateState final : public OperatorState {
 public:
  AggregateState(const Operator& op, const Operator& input,
                 const logical::Aggregate& aggregate, size_t lanes,
                 Execution& execution)
      : input_op_(input),
        aggregate_(aggregate),
        lanes_(lanes),
        execution_(execution),
        profile_(execution.ProfileOf(op)),
        input_(input.Open(execution)) {}

  absl::StatusOr<Chunk> Next() override {
    if (input_ != nullptr) FC_RETURN_IF_ERROR(Fill());
    for (; given_ < results_.size(); ++given_) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, results_[given_]->Next());
      if (!chunk.rows.empty()) return chunk;
    }
    return Chunk();
  }

  // There is a lane for each shard, however many were asked for.
  absl::StatusOr<DivisionPtr> Divide(size_t /*lanes*/) override {
    if (input_ != nullptr) FC_RETURN_IF_ERROR(Fill());
    if (results_.size() < 2) return nullptr;
    return MakeDivision(std::make_unique<ShardDealer>(), results_.size(), 0,
                        execution_.context(),
                        [this](size_t lane, Context& /*own*/) {
                          return std::make_unique<ShardLane>(*results_[lane]);
                        });
  }

 private:
  absl::Status Fill() {
    for (const bool in_order : {false, true}) {
      if (results_.empty() && lanes_ > 1 && SuitsLanes(aggregate_, in_order))
        FC_RETURN_IF_ERROR(TryInLanes(in_order));
    }
    if (results_.empty()) FC_RETURN_IF_ERROR(FillHere());
    input_.reset();
    if (profile_ != nullptr)
      profile_->spilled |= std::ranges::any_of(results_, &Groups::spilled);
    return absl::OkStatus();
  }

  absl::Status TryInLanes(bool in_order) {
    FC_ASSIGN_OR_RETURN(DivisionPtr division, input_->Divide(lanes_));
    if (division == nullptr) return absl::OkStatus();
    const size_t lanes = division->size();
    DividedGroups& groups =
        divided_.emplace(aggregate_, lanes, execution_.context());
    FC_ASSIGN_OR_RETURN(const bool filled,
                        groups.Fill(std::move(division), in_order));
    if (!filled) {
      divided_.reset();
      input_.reset();
      input_ = input_op_.Open(execution_);
      return absl::OkStatus();
    }
    for (Groups& result : groups.results()) results_.push_back(&result);
    if (profile_ != nullptr) profile_->lanes = lanes;
    return absl::OkStatus();
  }

  absl::Status FillHere() {
    Groups& groups = whole_.emplace(aggregate_, execution_.context());
    results_.push_back(&groups);
    FC_RETURN_IF_ERROR(input_->Drain(
        [&groups](const Chunk& chunk) { return groups.Add(chunk); }));
    return groups.Finish();
  }

  const Operator& input_op_;
  const logical::Aggregate& aggregate_;
  const size_t lanes_;
  Execution& execution_;
  Profile* const profile_;
  StatePtr input_;  // Until it has been read.
  std::optional<Groups> whole_;
  std::optional<DividedGroups> divided_;
  std::vector<Groups*> results_;  // From one of those two.
  size_t given_ = 0;
};

class Aggregate final : public Operator {
 public:
  Aggregate(OperatorPtr input, logical::Aggregate aggregate, Estimate estimate)
      : Operator(estimate, std::move(input)),
        aggregate_(std::move(aggregate)) {}

  double DividedCost() const override {
    return aggregate_.keys.empty() || input().DividedCost() == 0
               ? 0
               : kEmitGroup * std::max(estimate().rows, 1.0);
  }

 private:
  StatePtr Start(Execution& execution) const override {
    const double per_row =
        kGroupRow * static_cast<double>(aggregate_.keys.size()) +
        kGroupRow / 4 * static_cast<double>(aggregate_.calls.size());
    return std::make_unique<AggregateState>(
        *this, input(), aggregate_,
        execution.context().workspace().ThreadsFor(DividedCostWith(per_row)),
        execution);
  }

  Node Outline() const override {
    if (aggregate_.keys.empty())
      return {.operation = "Aggregate", .detail = "vector"};
    return {.operation = "Hash Aggregate"};
  }

  logical::Aggregate aggregate_;
};

}  // namespace

OperatorPtr MakeAggregate(OperatorPtr input, logical::Aggregate aggregate,
                          Estimate estimate) {
  if (aggregate.calls.empty() && !aggregate.keys.empty())
    return MakeDistinct(std::move(input), std::move(aggregate), estimate);
  return std::make_unique<Aggregate>(std::move(input), std::move(aggregate),
                                     estimate);
}

}  // namespace firecrest::planner::exec
