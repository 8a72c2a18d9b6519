// The operator for GROUP BY, DISTINCT and aggregates.
//
// Once its table is full, the groups in it go on taking their rows, and the
// rows of other groups wait in partitions for a later pass. So every group gets
// its rows in their order, and no two states ever have to be merged.

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/measure.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_keys.h"
#include "planner/exec/row_store.h"

namespace firecrest::planner::exec {
namespace {

// Takes its input pass by pass, and gives the rows of each their groups.
class Grouping : public OperatorState {
 protected:
  Grouping(const Operator& op, const logical::Aggregate& aggregate,
           StatePtr input, Execution& execution)
      : op_(op),
        execution_(execution),
        input_(std::move(input)),
        table_(CollationsOf(aggregate.keys), execution.context()),
        keys_(KeyValues(aggregate.keys, execution.context())),
        overflow_(SpilledColumns(aggregate, execution.context()),
                  CollationsOf(aggregate.keys), execution.context()),
        weighted_(execution.context().columns() + 1) {}

  // The next rows of this pass that have a group. False at its end.
  absl::StatusOr<bool> NextRows(size_t bytes_elsewhere, Chunk& chunk,
                                Rows& fresh) {
    FC_ASSIGN_OR_RETURN(chunk, input_->Next());
    if (chunk.rows.empty()) return false;
    if (has_spilled_input_)
      chunk.weights = chunk.columns[WeightColumn()]->bits.data();
    FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
    table_.CloseIfFull(bytes_elsewhere);
    const GroupTable::Assigned assigned = table_.Assign(keys, chunk.rows);
    if (!assigned.homeless.empty())
      FC_RETURN_IF_ERROR(Spill(chunk.With(assigned.homeless), keys));
    chunk.rows = assigned.known;
    fresh = assigned.fresh;
    return true;
  }

  // False if there is none.
  absl::StatusOr<bool> StartNextPass() {
    table_.Clear();
    has_spilled_input_ = true;
    FC_ASSIGN_OR_RETURN(input_, overflow_.NextPass());
    return input_ != nullptr;
  }

  const Operator& op_;
  Execution& execution_;
  StatePtr input_;
  GroupTable table_;

 private:
  // In a file, a row's weight is a column after all those of the statement.
  ColumnId WeightColumn() const { return execution_.context().columns(); }

  static ColumnSet SpilledColumns(const logical::Aggregate& aggregate,
                                  const Context& context) {
    return Union(Union(logical::ColumnsRead({aggregate}), aggregate.carried),
                 {context.columns()});
  }

  absl::Status Spill(const Chunk& chunk, Vectors keys) {
    execution_.NoteSpill(op_);
    std::copy_n(chunk.columns, WeightColumn(), weighted_.begin());
    weighted_.back() = &weights_;
    chunk.rows.ForEach([&](size_t row) {
      weights_.Set(row, Cell::Integer(
                            chunk.weights != nullptr ? chunk.weights[row] : 1));
    });
    return overflow_.Add({weighted_.data(), chunk.rows}, keys);
  }

  Tuple keys_;
  Overflow overflow_;
  bool has_spilled_input_ = false;
  std::vector<const Vector*> weighted_;
  Vector weights_;
};

class DistinctState final : public Grouping {
 public:
  DistinctState(const Operator& op, const logical::Aggregate& aggregate,
                StatePtr input, Execution& execution)
      : Grouping(op, aggregate, std::move(input), execution) {}

  absl::StatusOr<Chunk> Next() override {
    Chunk chunk;
    for (Rows fresh; true;) {
      FC_ASSIGN_OR_RETURN(const bool more, NextRows(0, chunk, fresh));
      if (more && !fresh.empty()) return Chunk{chunk.columns, fresh};
      FC_ASSIGN_OR_RETURN(const bool goes_on, more ? true : StartNextPass());
      if (!goes_on) return Chunk();
    }
  }
};

class AggregateState final : public Grouping {
 public:
  AggregateState(const Operator& op, const logical::Aggregate& aggregate,
                 StatePtr input, Execution& execution)
      : Grouping(op, aggregate, std::move(input), execution),
        keyed_(!aggregate.keys.empty()),
        carried_(aggregate.carried, execution.context()),
        carried_out_(aggregate.carried, execution.context().columns()),
        results_(aggregate.results, execution.context().columns()) {
    for (const logical::AggregateCall& call : aggregate.calls) {
      if (call.is_extreme()) chooser_ = measures_.size();
      measures_.emplace_back(call, execution.context());
    }
    for (size_t i = 0; i < carried_out_.size(); ++i)
      results_.Borrow(carried_out_.id(i), &carried_out_[i]);
  }

  absl::StatusOr<Chunk> Next() override {
    while (emitted_ == groups_) {
      FC_ASSIGN_OR_RETURN(const bool more, std::exchange(started_, true)
                                               ? StartNextPass()
                                               : true);
      if (!more) return Chunk();
      FC_RETURN_IF_ERROR(RunPass());
    }
    return Emit();
  }

 private:
  absl::Status RunPass() {
    carried_.Clear();
    for (Measure& measure : measures_) measure.Clear();
    FC_RETURN_IF_ERROR(keyed_ ? AddGroups() : AddToOnlyGroup());
    for (Measure& measure : measures_) {
      FC_RETURN_IF_ERROR(measure.Finish());
      if (measure.spilled()) execution_.NoteSpill(op_);
    }
    emitted_ = 0;
    groups_ = keyed_ ? table_.size() : 1;
    return absl::OkStatus();
  }

  absl::Status AddGroups() {
    Chunk chunk;
    for (Rows fresh; true;) {
      size_t bytes = carried_.MemoryBytes();
      for (const Measure& measure : measures_) bytes += measure.MemoryBytes();
      FC_ASSIGN_OR_RETURN(const bool more, NextRows(bytes, chunk, fresh));
      if (!more) return absl::OkStatus();
      carried_.Append(chunk.With(fresh));
      for (Measure& measure : measures_) measure.Grow(table_.size());
      FC_RETURN_IF_ERROR(Accumulate(chunk, table_.groups()));
    }
  }

  absl::Status AddToOnlyGroup() {
    for (Measure& measure : measures_) measure.Grow(1);
    return input_->Drain([this](const Chunk& chunk) {
      const auto first = static_cast<uint16_t>(chunk.rows[0]);
      if (carried_.size() == 0) carried_.Append(chunk.With(Rows(1, &first)));
      return Accumulate(chunk, nullptr);
    });
  }

  absl::Status Accumulate(const Chunk& chunk, const uint32_t* groups) {
    static constexpr std::array<uint32_t, kChunkRows> kAllFirst = {};
    for (size_t i = 0; i < measures_.size(); ++i) {
      FC_ASSIGN_OR_RETURN(const Rows improved, measures_[i].Add(chunk, groups));
      if (i == chooser_)
        carried_.Overwrite(groups != nullptr ? groups : kAllFirst.data(),
                           chunk.With(improved));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Chunk> Emit() {
    const Rows rows(std::min(kChunkRows, groups_ - emitted_));
    const bool no_rows = carried_.size() == 0;
    std::iota(numbers_.data(), numbers_.data() + rows.size(),
              no_rows ? 0 : emitted_ + 1);
    carried_.Gather(numbers_.data(), rows, no_rows, carried_out_);
    results_.Restart(execution_.context().dictionary_bytes());
    for (size_t i = 0; i < measures_.size(); ++i) {
      for (size_t row = 0; row < rows.size(); ++row) {
        FC_ASSIGN_OR_RETURN(const btree::Value result,
                            measures_[i].Result(emitted_ + row));
        results_[i].Put(row, result);
      }
    }
    emitted_ += rows.size();
    FC_RETURN_IF_ERROR(execution_.CheckInterrupt());
    return results_.Of(rows);
  }

  const bool keyed_;
  std::deque<Measure> measures_;
  std::optional<size_t> chooser_;  // The measure that chooses a group's row.
  RowStore carried_;
  Columns carried_out_;
  Columns results_;
  PerRow<uint32_t> numbers_;
  bool started_ = false;
  size_t groups_ = 0;  // Of this pass.
  size_t emitted_ = 0;
};

class Aggregate final : public Operator {
 public:
  Aggregate(OperatorPtr input, logical::Aggregate aggregate, Estimate estimate)
      : Operator(estimate, std::move(input)),
        aggregate_(std::move(aggregate)) {}

 private:
  bool is_distinct() const {
    return aggregate_.calls.empty() && !aggregate_.keys.empty();
  }

  StatePtr Start(Execution& execution) const override {
    StatePtr rows = input().Open(execution);
    if (is_distinct())
      return std::make_unique<DistinctState>(*this, aggregate_, std::move(rows),
                                             execution);
    return std::make_unique<AggregateState>(*this, aggregate_, std::move(rows),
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
  return std::make_unique<Aggregate>(std::move(input), std::move(aggregate),
                                     estimate);
}

}  // namespace firecrest::planner::exec
