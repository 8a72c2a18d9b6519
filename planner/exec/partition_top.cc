// The operator that spares a window the sorting of rows whose rank is too high.
//
// It keeps the least keys of each partition, and holds rows back for as long as
// memory allows, since a later row may yet displace them.

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/group_table.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_keys.h"
#include "planner/exec/row_store.h"

namespace firecrest::planner::exec {
namespace {

// The start of a row's sort key. Rows that tie in it are all kept.
using KeyHead = std::array<uint64_t, 4>;

class PartitionTopState final : public OperatorState {
 public:
  PartitionTopState(const logical::Window& window, const ColumnSet& columns,
                    size_t ranks, StatePtr input, Execution& execution)
      : order_(window.order()),
        ranks_(ranks),
        execution_(execution),
        input_(std::move(input)),
        partition_values_(KeyValues(window.partition(), execution.context())),
        order_values_(KeyValues(order_, execution.context())),
        table_(CollationsOf(window.partition()), execution.context()),
        held_(columns, execution.context()) {}

  absl::StatusOr<Chunk> Next() override {
    while (given_ < held_.size() || input_ != nullptr) {
      if (given_ == held_.size()) FC_RETURN_IF_ERROR(Fill());
      const Chunk chunk = held_.Replay(given_);
      const Rows rows = chunk.rows.Where(kept_.data(), [&](size_t row) {
        return MayBeTop(candidates_[given_ + row]);
      });
      given_ += chunk.rows.size();
      if (!rows.empty()) return chunk.With(rows);
    }
    return Chunk();
  }

 private:
  // That of the rows for whose partition the table has no room.
  static constexpr uint32_t kNoPartition = UINT32_MAX;

  struct Candidate {
    KeyHead head;
    uint32_t partition;
  };

  bool MayBeTop(const Candidate& row) const {
    return row.partition == kNoPartition ||
           row.head <= least_[row.partition * ranks_];
  }

  // More rows at once would gain little, and would leave the processor's cache.
  absl::Status Fill() {
    constexpr size_t kMostBytes = size_t{8} << 20;
    const size_t budget =
        std::min(execution_.context().workspace().bytes, kMostBytes);
    held_.Clear();
    candidates_.clear();
    given_ = 0;
    do {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      if (chunk.rows.empty()) {
        input_.reset();
        break;
      }
      FC_RETURN_IF_ERROR(Take(chunk));
    } while (held_.MemoryBytes() + 2 * sizeof(Candidate) * held_.size() <
             budget);
    return absl::OkStatus();
  }

  absl::Status Take(const Chunk& chunk) {
    FC_RETURN_IF_ERROR(FindPartitions(chunk));
    FC_ASSIGN_OR_RETURN(const Vectors order, order_values_.Evaluate(chunk));
    held_.Append(chunk.With(chunk.rows.Where(kept_.data(), [&](size_t row) {
      return Admit({HeadAt(order, row), partitions_[row]});
    })));
    return absl::OkStatus();
  }

  absl::Status FindPartitions(const Chunk& chunk) {
    FC_ASSIGN_OR_RETURN(const Vectors keys, partition_values_.Evaluate(chunk));
    chunk.rows.ForEach([&](size_t row) {
      partitions_[row] = keys.empty() ? 0 : kNoPartition;
    });
    if (!keys.empty()) {
      table_.CloseIfFull(2 * least_.size() * sizeof(KeyHead));
      table_.Assign(keys, chunk.rows).known.ForEach([this](size_t row) {
        partitions_[row] = table_.groups()[row];
      });
    }
    KeyHead greatest;
    greatest.fill(UINT64_MAX);
    least_.resize(std::max<size_t>(table_.size(), 1) * ranks_, greatest);
    return absl::OkStatus();
  }

  KeyHead HeadAt(Vectors order, size_t row) {
    key_.clear();
    AppendSortKey(order_, order, row, key_);
    key_.resize(sizeof(KeyHead));
    KeyHead head;
    for (size_t i = 0; i < head.size(); ++i)
      head[i] = __builtin_bswap64(
          btree::Load<uint64_t>(key_.data() + i * sizeof(uint64_t)));
    return head;
  }

  bool Admit(const Candidate& row) {
    if (!MayBeTop(row)) return false;
    candidates_.push_back(row);
    if (row.partition == kNoPartition) return true;
    KeyHead* const heap = &least_[row.partition * ranks_];
    std::pop_heap(heap, heap + ranks_);
    heap[ranks_ - 1] = row.head;
    std::push_heap(heap, heap + ranks_);
    return true;
  }

  const absl::Span<const logical::Key> order_;
  const size_t ranks_;
  Execution& execution_;
  StatePtr input_;  // Null once it has ended.
  Tuple partition_values_;
  Tuple order_values_;
  GroupTable table_;
  // For each partition a heap of its least heads, with the greatest on top.
  std::vector<KeyHead> least_;

  RowStore held_;
  std::vector<Candidate> candidates_;  // For each row held.
  size_t given_ = 0;
  std::string key_;
  PerRow<uint32_t> partitions_;
  PerRow<uint16_t> kept_;
};

class PartitionTop final : public Operator {
 public:
  PartitionTop(OperatorPtr input, const logical::Window& window,
               ColumnSet columns, size_t ranks, Estimate estimate)
      : Operator(estimate, std::move(input)),
        window_(window),
        columns_(std::move(columns)),
        ranks_(ranks) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<PartitionTopState>(
        window_, columns_, ranks_, input().Open(execution), execution);
  }
  Node Outline() const override {
    return {.operation = "Top N Filter", .detail = "by partition"};
  }

  const logical::Window& window_;
  ColumnSet columns_;
  size_t ranks_;
};

}  // namespace

OperatorPtr MakePartitionTop(OperatorPtr input, const logical::Window& window,
                             ColumnSet columns, size_t ranks,
                             Estimate estimate) {
  return std::make_unique<PartitionTop>(std::move(input), window,
                                        std::move(columns), ranks, estimate);
}

}  // namespace firecrest::planner::exec
