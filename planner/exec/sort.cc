// The operator for ORDER BY.
//
// What is sorted is a row's key, its number and then its values, as one string.
// So the values need no second pass over a file.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <queue>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/key.h"
#include "btree/sort/sorter.h"
#include "btree/status.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_keys.h"
#include "planner/operands.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {
namespace {

class SortState final : public OperatorState {
 public:
  SortState(const Operator& op, const std::vector<logical::Key>& keys,
            const ColumnSet& ids, std::optional<size_t> wanted, StatePtr input,
            Execution& execution)
      : op_(op),
        keys_(keys),
        wanted_(wanted),
        input_(std::move(input)),
        execution_(execution),
        columns_(ids, execution.context().columns()),
        sorter_(execution.context().workspace(),
                execution.context().workspace().bytes,
                btree::PairBuffer::Keys::kMostlyDistinct) {}

  absl::StatusOr<Chunk> Next() override {
    if (input_ != nullptr) FC_RETURN_IF_ERROR(Fill());
    columns_.Restart(/*dictionary_bytes=*/0);
    size_t count = 0;
    for (; count < chunk_rows_ && !ended_; ++count) {
      FC_ASSIGN_OR_RETURN(const bool more, sorter_.Next());
      if ((ended_ = !more)) break;
      const btree::PairBuffer::Group row = sorter_.group();
      btree::Reader in(row.key.substr(row.numbers[0]));
      for (size_t i = 0; i < columns_.size(); ++i)
        columns_[i].Put(count, TakeOperand(in));
    }
    chunk_rows_ = std::min(4 * chunk_rows_, kRowsWorthAChunk);
    return columns_.Of(Rows(count));
  }

 private:
  absl::Status Fill() {
    Tuple tuple = KeyValues(keys_, execution_.context());
    FC_RETURN_IF_ERROR(std::exchange(input_, nullptr)
                           ->Drain([&](const Chunk& chunk) -> absl::Status {
                             FC_ASSIGN_OR_RETURN(const Vectors values,
                                                 tuple.Evaluate(chunk));
                             return chunk.rows.TryEach([&](size_t row) {
                               return Add(values, chunk, row);
                             });
                           }));
    FC_RETURN_IF_ERROR(sorter_.Rewind());
    if (sorter_.spilled()) execution_.NoteSpill(op_);
    for (size_t i = 0; i < columns_.size(); ++i)
      columns_[i].dictionary.StopDeduplicating();
    return absl::OkStatus();
  }

  // A row that ties comes after the earlier ones. A beginning of a key is
  // enough to tell of most rows, and bounds the memory.
  bool MayBeWanted(absl::string_view key) {
    constexpr size_t kBytesKept = 64;
    const absl::string_view start = key.substr(0, kBytesKept);
    if (least_.size() < *wanted_) {
      least_.emplace(start);
      return true;
    }
    const int order = least_.empty() ? 1 : start.compare(least_.top());
    if (order < 0) {
      least_.pop();
      least_.emplace(start);
    }
    return order < 0 || (order == 0 && key.size() >= kBytesKept);
  }

  absl::Status Add(Vectors values, const Chunk& chunk, size_t row) {
    record_.clear();
    AppendSortKey(keys_, values, row, record_);
    if (wanted_ && !MayBeWanted(record_)) return absl::OkStatus();
    btree::AppendRowid(added_++, record_);
    const auto start_of_values = std::ssize(record_);
    for (size_t i = 0; i < columns_.size(); ++i)
      PutOperand(record_, chunk.columns[columns_.id(i)]->Value(row));
    return sorter_.Add(record_, start_of_values);
  }

  const Operator& op_;
  const std::vector<logical::Key>& keys_;
  const std::optional<size_t> wanted_;
  std::priority_queue<std::string> least_;  // The first wanted_ keys so far.
  StatePtr input_;                          // Until it has been read.
  Execution& execution_;
  Columns columns_;
  btree::Sorter sorter_;
  std::string record_;
  int64_t added_ = 0;
  size_t chunk_rows_ = 32;  // It grows, since a LIMIT may want only the first.
  bool ended_ = false;
};

class Sort final : public Operator {
 public:
  Sort(OperatorPtr input, std::vector<logical::Key> keys, ColumnSet columns,
       Estimate estimate, std::optional<size_t> wanted)
      : Operator(estimate, std::move(input)),
        keys_(std::move(keys)),
        columns_(std::move(columns)),
        wanted_(wanted) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<SortState>(*this, keys_, columns_, wanted_,
                                       input().Open(execution), execution);
  }
  Node Outline() const override { return {.operation = "Sort"}; }

  std::vector<logical::Key> keys_;
  ColumnSet columns_;
  std::optional<size_t> wanted_;
};

}  // namespace

OperatorPtr MakeSort(OperatorPtr input, std::vector<logical::Key> keys,
                     ColumnSet columns, Estimate estimate,
                     std::optional<size_t> wanted) {
  return std::make_unique<Sort>(std::move(input), std::move(keys),
                                std::move(columns), estimate, wanted);
}

}  // namespace firecrest::planner::exec
