#include "planner/exec/exchange.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "btree/status.h"
#include "planner/exec/operators.h"

namespace firecrest::planner::exec {
namespace {

// More would leave the processor's cache before it is read.
constexpr size_t kMostQueuedBytes = 1 << 20;

class ExchangedRows final : public OperatorState {
 public:
  ExchangedRows(DivisionPtr division, const std::vector<ColumnId>& ids,
                const Context& context)
      : source_(std::move(division), ids, context) {}

  absl::StatusOr<Chunk> Next() override {
    if (chunks_.empty()) {
      FC_ASSIGN_OR_RETURN(chunks_, source_.Next());
      if (chunks_.empty()) return Chunk();
    }
    const Chunk chunk = chunks_.front();
    chunks_.remove_prefix(1);
    return chunk;
  }

 private:
  OrderedChunks source_;
  absl::Span<const Chunk> chunks_;
};

// It stands aside for an operator above that works in lanes itself.
class ExchangeState final : public OperatorState {
 public:
  ExchangeState(StatePtr input, const ColumnSet& ids, size_t lanes,
                const Context& context)
      : input_(std::move(input)), ids_(ids), lanes_(lanes), context_(context) {}

  absl::StatusOr<Chunk> Next() override {
    if (!std::exchange(started_, true)) {
      FC_ASSIGN_OR_RETURN(DivisionPtr division, input_->Divide(lanes_));
      if (division != nullptr)
        exchanged_ = Exchange(std::move(division), ids_, context_);
    }
    return (exchanged_ != nullptr ? exchanged_ : input_)->Next();
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    return input_->Divide(lanes);
  }

 private:
  StatePtr input_;
  StatePtr exchanged_;
  const ColumnSet& ids_;
  const size_t lanes_;
  const Context& context_;
  bool started_ = false;
};

class ExchangeOperator final : public Operator {
 public:
  ExchangeOperator(Estimate estimate, OperatorPtr input, ColumnSet ids)
      : Operator(estimate, std::move(input)), ids_(std::move(ids)) {}

  double DividedCost() const override { return input().DividedCost(); }

 private:
  // The lanes have to gain more than copying their rows costs.
  StatePtr Start(Execution& execution) const override {
    constexpr double kCopyCell = 0.004;
    const size_t lanes = execution.context().workspace().ThreadsFor(
        DividedCost() -
        kCopyCell * estimate().rows * static_cast<double>(ids_.size()));
    StatePtr rows = input().Open(execution);
    if (lanes < 2) return rows;
    return std::make_unique<ExchangeState>(std::move(rows), ids_, lanes,
                                           execution.context());
  }
  Node Outline() const override { return {}; }

  ColumnSet ids_;
};

}  // namespace

OrderedChunks::OrderedChunks(DivisionPtr division,
                             const std::vector<ColumnId>& ids,
                             const Context& context)
    : division_(std::move(division)),
      room_(std::min(context.buffer_bytes() / division_->size(),
                     kMostQueuedBytes)),
      next_morsel_(division_->finished()) {
  const size_t columns =
      std::max(context.columns(), ids.empty() ? 0 : std::ranges::max(ids) + 1);
  for (size_t lane = 0; lane < division_->size(); ++lane)
    queues_.emplace_back(ids, columns);
}

// Of the first morsel that is not finished, it gives as much as there is.
absl::StatusOr<absl::Span<const Chunk>> OrderedChunks::Next() {
  chunks_.clear();
  for (ChunkQueue& queue : queues_) queue.Release();
  while (chunks_.empty() && !division_->at_end()) {
    FC_RETURN_IF_ERROR(division_->RunRound(*this));
    for (size_t morsel = std::exchange(next_morsel_, division_->finished());
         morsel <= next_morsel_; ++morsel)
      queues_[morsel % queues_.size()].Take(morsel, chunks_);
  }
  return chunks_;
}

StatePtr Exchange(DivisionPtr division, const std::vector<ColumnId>& ids,
                  const Context& context) {
  return std::make_unique<ExchangedRows>(std::move(division), ids, context);
}

OperatorPtr MakeExchange(OperatorPtr input, ColumnSet columns) {
  if (input->DividedCost() == 0) return input;
  const Estimate estimate = input->estimate();
  return std::make_unique<ExchangeOperator>(estimate, std::move(input),
                                            std::move(columns));
}

}  // namespace firecrest::planner::exec
