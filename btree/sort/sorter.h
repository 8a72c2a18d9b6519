// An external sort of pairs of key and number.

#ifndef FIRECREST_BTREE_SORT_SORTER_H_
#define FIRECREST_BTREE_SORT_SORTER_H_

#include <memory>
#include <optional>
#include <vector>

#include "btree/sort/group_heap.h"
#include "btree/sort/pair_buffer.h"
#include "btree/sort/row_log.h"
#include "btree/workspace.h"

namespace firecrest::btree {

// Add pairs, then Rewind() and read them in order of key bytes and then of
// number. Past its budget it writes sorted runs to a temporary file, and merges
// them while it is read. After an error it can only be destroyed.
class Sorter {
 public:
  // `workspace` outlives the sorter.
  Sorter(const Workspace& workspace, size_t budget,
         PairBuffer::Keys keys = PairBuffer::Keys::kRepeated)
      : workspace_(workspace),
        budget_(budget),
        buffer_(keys),
        log_(workspace, 0) {}

  absl::Status Add(absl::string_view key, int64_t number);

  // Ends the input, and goes to before the first group. May be called again.
  absl::Status Rewind();

  // Moves to the next group; false at the end. One key may come as several
  // groups in a row.
  absl::StatusOr<bool> Next();

  // Valid until the next call.
  PairBuffer::Group group() const { return group_; }

  bool spilled() const { return !runs_.empty(); }

 private:
  // A sorted stretch of the log.
  struct Run {
    uint64_t begin;
    uint64_t end;
  };
  struct RunReader {
    Run unread;
    RowLog::Window window;
    std::vector<int64_t> numbers;
    PairBuffer::Group group;  // What is left of its record.
  };

  absl::Status Write(PairBuffer::Group group);
  absl::Status Spill();
  absl::Status CountGroup();
  absl::Status OpenRuns(absl::Span<const Run> runs);
  absl::Status ReduceRuns();
  absl::StatusOr<bool> NextMerged();
  absl::Status Enqueue(RunReader& reader);

  const Workspace& workspace_;
  size_t budget_;
  PairBuffer buffer_;
  bool ended_ = false;
  size_t next_group_ = 0;
  size_t groups_ = 0;  // Written or read.
  PairBuffer::Group group_;

  RowLog log_;  // Of keys, each with some numbers.
  std::string record_;
  std::vector<Run> runs_;
  std::vector<RunReader> readers_;
  GroupHeap<RunReader> heap_;
  RunReader* current_ = nullptr;  // Gave group_; not in the heap.
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_SORTER_H_
