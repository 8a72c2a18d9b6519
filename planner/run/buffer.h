// One input of a join, read once and kept. See sql/lowering/runtime.h for how
// statements use it.

#ifndef FIRECREST_PLANNER_RUN_BUFFER_H_
#define FIRECREST_PLANNER_RUN_BUFFER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/value.h"
#include "planner/run/join_table.h"

namespace firecrest::planner {

// Add rows, seal the table, then read them through one BufferCursor at a time.
class Buffer {
 public:
  // A plain list is a hash table whose rows all have one key.
  Buffer(JoinMethod method, btree::Workspace workspace)
      : workspace_(std::move(workspace)),
        table_(MakeJoinTable(method, workspace_)) {}
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

  // An empty key matches nothing.
  absl::Status Add(absl::string_view key,
                   absl::Span<const btree::Value> values);

  JoinTable& table() { return *table_; }
  int64_t count() const { return count_; }

 private:
  const btree::Workspace workspace_;
  const std::unique_ptr<JoinTable> table_;
  int64_t count_ = 0;
  std::string row_;
};

class BufferCursor {
 public:
  // Each goes to the first row it selects. A scan leaves out the marked rows,
  // and at its end forgets the marks.
  absl::Status Scan(std::shared_ptr<Buffer> buffer);
  absl::Status Probe(std::shared_ptr<Buffer> buffer, absl::string_view key);

  bool at_end() const { return at_end_; }
  absl::Status Next();

  // Of the current row. A slot that it lacks is NULL.
  int64_t number() const { return number_; }
  btree::Value value(size_t slot) const {
    return slot < values_.size() ? values_[slot] : btree::Value();
  }
  void Mark();

 private:
  void Attach(std::shared_ptr<Buffer> buffer, bool scanning);

  std::shared_ptr<Buffer> buffer_;
  bool scanning_ = false;
  bool at_end_ = true;
  absl::string_view rows_;  // Those after the current one that the table gave.
  std::vector<bool> marks_;

  int64_t number_ = 0;
  std::vector<btree::Value> values_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_BUFFER_H_
