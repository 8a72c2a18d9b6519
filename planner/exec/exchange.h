// Brings the rows of some lanes back into the order that one thread gives them.

#ifndef FIRECREST_PLANNER_EXEC_EXCHANGE_H_
#define FIRECREST_PLANNER_EXEC_EXCHANGE_H_

#include <deque>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/exec/chunk_queue.h"
#include "planner/exec/division.h"

namespace firecrest::planner::exec {

class OrderedChunks final : private Division::Sink {
 public:
  // It keeps the columns `ids`, which the lanes may have added to those of the
  // statement.
  OrderedChunks(DivisionPtr division, const std::vector<ColumnId>& ids,
                const Context& context);

  void ExpectAllRows() { division_->ExpectAllRows(); }

  // The next chunks, which any threads may read until the next call. There are
  // none only at the end.
  absl::StatusOr<absl::Span<const Chunk>> Next();

 private:
  bool HasRoom(size_t lane) override {
    return queues_[lane].MemoryBytes() <= room_;
  }
  absl::Status Take(size_t lane, size_t morsel, const Chunk& chunk) override {
    queues_[lane].Push(morsel, chunk);
    return absl::OkStatus();
  }

  DivisionPtr division_;
  std::deque<ChunkQueue> queues_;
  const size_t room_;  // For each lane.
  size_t next_morsel_;
  std::vector<Chunk> chunks_;
};

// The same, a chunk at a time.
StatePtr Exchange(DivisionPtr division, const std::vector<ColumnId>& ids,
                  const Context& context);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_EXCHANGE_H_
