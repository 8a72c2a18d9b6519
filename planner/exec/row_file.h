// Rows in a temporary file, divided into partitions.

#ifndef FIRECREST_PLANNER_EXEC_ROW_FILE_H_
#define FIRECREST_PLANNER_EXEC_ROW_FILE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/sort/row_log.h"
#include "planner/exec/operator.h"
#include "planner/exec/row_keys.h"

namespace firecrest::planner::exec {

// Append rows, Seal(), then read any partitions any number of times.
class RowFile {
 public:
  // How many an operator makes when it outgrows its memory.
  static constexpr size_t kPartitions = 32;

  // The first `memory_bytes` need no file.
  RowFile(std::vector<ColumnId> ids, Context& context, size_t partitions,
          size_t memory_bytes = 0);

  // To the first partition.
  absl::Status Append(const Chunk& chunk);
  // Rows with equal keys go to one of kPartitions. Each `level` divides them in
  // another way, so that a partition can be divided again.
  absl::Status Distribute(const Chunk& chunk, Vectors keys, RowKeys& bytes,
                          int level);
  absl::Status Seal();

  bool IsEmpty(size_t partition) const {
    return partitions_[partition].records.empty();
  }

  // Gives the rows in the order that they came. `ids`, unless empty, renames
  // the columns; one that is negative is left out.
  static StatePtr Read(std::shared_ptr<RowFile> file, size_t partition,
                       std::vector<ColumnId> ids = {});

 private:
  class Decoder;
  class Reader;

  struct Record {
    uint64_t offset = 0;
    size_t rows = 0;
  };

  struct Partition {
    std::vector<Record> records;
    std::string unwritten;  // Only the first so many bytes are in use.
    size_t unwritten_bytes = 0;
    size_t unwritten_rows = 0;
  };

  absl::Status Add(const Chunk& chunk, size_t row, Partition& partition);
  absl::Status Flush(Partition& partition);

  std::vector<ColumnId> ids_;
  Context& context_;
  size_t record_bytes_;
  btree::RowLog log_;
  std::vector<Partition> partitions_;
};

// The rows that a hash table had no room for, which it takes in later passes.
class Overflow {
 public:
  Overflow(std::vector<ColumnId> ids, std::vector<btree::Collation> collations,
           Context& context)
      : ids_(std::move(ids)),
        bytes_(std::move(collations)),
        context_(context) {}

  absl::Status Add(const Chunk& chunk, Vectors keys);

  // Ends a pass. The rows for the next have no key of any other pass. Null if
  // no rows are left.
  absl::StatusOr<StatePtr> NextPass();

 private:
  struct Pass {
    StatePtr rows;
    int level = 0;
  };

  std::vector<ColumnId> ids_;
  RowKeys bytes_;
  Context& context_;
  std::shared_ptr<RowFile> file_;  // Of this pass.
  int level_ = 0;
  std::vector<Pass> waiting_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_ROW_FILE_H_
