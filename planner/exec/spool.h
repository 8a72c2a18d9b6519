// Rows that are read by their numbers, mostly near those read before.

#ifndef FIRECREST_PLANNER_EXEC_SPOOL_H_
#define FIRECREST_PLANNER_EXEC_SPOOL_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/types/span.h"
#include "btree/sort/row_log.h"
#include "btree/value.h"

namespace firecrest::planner::exec {

// It keeps blocks of rows in memory, and past its budget in a temporary file.
class Spool {
 public:
  // `workspace` outlives it. Whatever the budget, it has room for the blocks of
  // so many `readers`, each of which moves forwards.
  Spool(size_t width, size_t readers, const btree::Workspace& workspace);

  int64_t size() const { return size_; }
  bool spilled() const { return log_.size() > 0; }
  // The first failure of the file. After it, values mean nothing.
  const absl::Status& status() const { return status_; }

  void Append(absl::Span<const btree::Value> values);
  // The bytes last until the next call of any method.
  btree::Value At(int64_t row, size_t column);
  // The rows before this one will not be read again.
  void DropBefore(int64_t row);

 private:
  static constexpr int64_t kBlockRows = 256;

  // A type and eight bytes for each value, and then the texts and blobs.
  struct Block {
    std::string bytes;               // Empty while it is only in the file.
    std::optional<uint64_t> offset;  // There.
  };

  Block& BlockNumbered(int64_t number) { return blocks_[number - dropped_]; }
  size_t PlaceOf(int64_t row, size_t column) const;
  void Admit(int64_t number);
  void Evict(Block& block);
  void Reload(int64_t number);

  const size_t width_;
  const size_t least_resident_;
  const size_t budget_;
  btree::RowLog log_;
  absl::Status status_;

  int64_t size_ = 0;
  int64_t dropped_ = 0;  // Blocks.
  std::deque<Block> blocks_;
  std::deque<int64_t> resident_;  // Full blocks, in the order that they came.
  size_t resident_bytes_ = 0;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_SPOOL_H_
