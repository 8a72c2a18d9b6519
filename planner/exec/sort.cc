// The operator for ORDER BY.

#include <algorithm>
#include <atomic>
#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "btree/status.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_keys.h"
#include "planner/exec/sorted_rows.h"

namespace firecrest::planner::exec {
namespace {

// In microseconds: making a row's record and sorting it; and reading it again.
constexpr double kSortRow = 0.1;
constexpr double kReadRecord = 0.05;

// Each lane fills a part of the sorter.
class RecordSink final : public Division::Sink {
 public:
  RecordSink(const SortSpec& spec, Division& division,
             btree::SharedSorter& sorter)
      : sorter_(sorter) {
    division.Extend([&](StatePtr lane, Context& own) {
      writers_.emplace_back(spec, own);
      return lane;
    });
  }

  bool HasRoom(size_t /*lane*/) override { return true; }
  absl::Status Take(size_t lane, size_t morsel, const Chunk& chunk) override {
    rows_ += chunk.rows.size();
    return writers_[lane].Add(morsel, chunk, sorter_.part(lane));
  }
  size_t rows() const { return rows_; }

 private:
  btree::SharedSorter& sorter_;
  std::deque<RecordWriter> writers_;
  std::atomic<size_t> rows_ = 0;
};

class SortState final : public OperatorState {
 public:
  SortState(const Operator& op, const SortSpec& spec, StatePtr input,
            size_t threads, Execution& execution)
      : op_(op),
        spec_(spec),
        threads_(threads),
        input_(std::move(input)),
        execution_(execution),
        columns_(spec.columns, execution.context().columns()) {
    for (size_t i = 0; i < columns_.size(); ++i)
      columns_[i].dictionary.StopDeduplicating();
  }

  absl::StatusOr<Chunk> Next() override {
    if (input_ != nullptr) FC_RETURN_IF_ERROR(Fill());
    columns_.Restart(/*dictionary_bytes=*/0);
    size_t count = 0;
    for (; count < chunk_rows_; ++count) {
      FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
      if (!more) break;
      btree::Reader in(SortRecord::Of(sorter_->group()).values);
      TakeValues(in, count, columns_);
    }
    chunk_rows_ = std::min(4 * chunk_rows_, kRowsWorthAChunk);
    return columns_.Of(Rows(count));
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (spec_.partition_keys == 0) return nullptr;
    if (input_ != nullptr) FC_RETURN_IF_ERROR(Fill());
    return DivideSorted(*sorter_, spec_, static_cast<double>(rows_), lanes,
                        execution_.context());
  }

 private:
  absl::Status Fill() {
    DivisionPtr division;
    if (threads_ > 1 && !CallsHost(spec_.keys)) {
      FC_ASSIGN_OR_RETURN(division, input_->Divide(threads_));
    }
    sorter_.emplace(execution_.context().workspace(),
                    division != nullptr ? division->size() : threads_,
                    btree::PairBuffer::Keys::kMostlyDistinct);
    FC_RETURN_IF_ERROR(division != nullptr ? FillInLanes(*division)
                                           : FillHere());
    division.reset();
    input_.reset();
    FC_RETURN_IF_ERROR(sorter_->Sort(rows_));
    if (sorter_->spilled()) execution_.NoteSpill(op_);
    if (Profile* profile = execution_.ProfileOf(op_))
      profile->lanes = sorter_->size();
    return absl::OkStatus();
  }

  absl::Status FillInLanes(Division& division) {
    RecordSink sink(spec_, division, *sorter_);
    for (division.ExpectAllRows(); !division.at_end();)
      FC_RETURN_IF_ERROR(division.RunRound(sink));
    rows_ = sink.rows();
    return absl::OkStatus();
  }

  // The parts take turns, so that at least the sorting is shared.
  absl::Status FillHere() {
    RecordWriter writer(spec_, execution_.context());
    size_t chunks = 0;
    return input_->Drain([&](const Chunk& chunk) {
      rows_ += chunk.rows.size();
      return writer.Add(0, chunk, sorter_->part(chunks++ % sorter_->size()));
    });
  }

  const Operator& op_;
  const SortSpec& spec_;
  const size_t threads_;
  StatePtr input_;  // Until it has been read.
  Execution& execution_;
  Columns columns_;
  std::optional<btree::SharedSorter> sorter_;
  size_t rows_ = 0;
  size_t chunk_rows_ = 32;  // It grows, since a LIMIT may want only the first.
};

class Sort final : public Operator {
 public:
  Sort(OperatorPtr input, SortSpec spec, Estimate estimate)
      : Operator(estimate, std::move(input)), spec_(std::move(spec)) {}

  double DividedCost() const override {
    return spec_.partition_keys > 0 ? kReadRecord * (1 + estimate().rows) : 0;
  }

 private:
  StatePtr Start(Execution& execution) const override {
    const size_t threads = execution.context().workspace().ThreadsFor(
        input().DividedCost() + kSortRow * input().estimate().rows);
    return std::make_unique<SortState>(*this, spec_, input().Open(execution),
                                       threads, execution);
  }
  Node Outline() const override { return {.operation = "Sort"}; }

  SortSpec spec_;
};

}  // namespace

OperatorPtr MakeSort(OperatorPtr input, SortSpec spec, Estimate estimate) {
  return std::make_unique<Sort>(std::move(input), std::move(spec), estimate);
}

}  // namespace firecrest::planner::exec
