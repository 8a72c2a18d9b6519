#include "planner/exec/measure.h"

#include "btree/status.h"

namespace firecrest::planner::exec {
namespace {

std::unique_ptr<Accumulator> MakeAccumulator(const logical::AggregateCall& call,
                                             Context& context) {
  using Function = logical::AggregateCall::Function;
  if (call.function == Function::kCount) return MakeCount();
  if (call.function <= Function::kAvg) return MakeSum(call.function, context);
  if (call.is_extreme()) return MakeExtreme(call);
  if (!call.sorts()) return MakeVariance(call.function, context);
  return call.function == Function::kGroupConcat
             ? MakeGroupConcat(call, context)
             : MakePercentile(call, context);
}

}  // namespace

// On their way through a file, the two are the columns 0 and 1.
Measure::Seen::Seen(btree::Collation collation, Context& context)
    : table({btree::Collation::kBinary, collation}, context),
      overflow({0, 1}, {btree::Collation::kBinary, collation}, context) {}

Measure::Measure(const logical::AggregateCall& call, Context& context)
    : filter_(call.filter, context),
      argument_(call.argument ? MakeEvaluator(*call.argument, context)
                              : nullptr),
      accumulator_(MakeAccumulator(call, context)),
      stride_(accumulator_->bytes()),
      seen_(call.distinct && !call.sorts()
                ? std::make_unique<Seen>(call.collation, context)
                : nullptr) {}

absl::StatusOr<Rows> Measure::Add(const Chunk& chunk, const uint32_t* groups) {
  FC_ASSIGN_OR_RETURN(Rows rows, filter_.Select(chunk));
  const Vector* values = nullptr;
  if (argument_ != nullptr && !rows.empty()) {
    FC_ASSIGN_OR_RETURN(values, argument_->Evaluate(chunk.With(rows)));
    rows = WithoutNulls({values}, rows, valid_.data());
  }
  if (rows.empty()) return rows;
  if (seen_ == nullptr)
    return accumulator_->Add(values, chunk.With(rows), StatesOf(groups));

  Vector& group = seen_->group;
  group.SetAll(rows, btree::Type::kInteger);
  rows.ForEach([&](size_t row) {
    group.bits[row] = groups != nullptr ? groups[row] : 0;
  });
  FC_RETURN_IF_ERROR(AddIfNew({&group, values}, rows));
  return Rows();
}

absl::Status Measure::AddIfNew(Vectors pair, Rows rows) {
  seen_->table.CloseIfFull(0);
  const GroupTable::Assigned assigned = seen_->table.Assign(pair, rows);
  if (!assigned.homeless.empty()) {
    spilled_ = true;
    FC_RETURN_IF_ERROR(
        seen_->overflow.Add({pair.data(), assigned.homeless}, pair));
  }
  assigned.fresh.ForEach([&](size_t row) {
    seen_->groups[row] = static_cast<uint32_t>(pair[0]->bits[row]);
  });
  return accumulator_
      ->Add(pair[1], {.rows = assigned.fresh}, StatesOf(seen_->groups.data()))
      .status();
}

absl::Status Measure::Finish() {
  while (seen_ != nullptr) {
    seen_->table.Clear();
    FC_ASSIGN_OR_RETURN(const StatePtr pairs, seen_->overflow.NextPass());
    if (pairs == nullptr) break;
    FC_RETURN_IF_ERROR(pairs->Drain([this](const Chunk& chunk) {
      return AddIfNew({chunk.columns, 2}, chunk.rows);
    }));
  }
  return accumulator_->Finish();
}

void Measure::Clear() {
  states_.clear();
  accumulator_->Clear();
}

}  // namespace firecrest::planner::exec
