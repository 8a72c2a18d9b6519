// Records in the order they were added, in memory and then in a temporary file.

#ifndef FIRECREST_BTREE_SORT_ROW_LOG_H_
#define FIRECREST_BTREE_SORT_ROW_LOG_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/workspace.h"

namespace firecrest::btree {

// A record is known by its offset. The first is at 0.
class RowLog {
 public:
  struct Record {
    absl::string_view bytes;
    uint64_t next = 0;  // The offset of the record after it, or size().
  };

  // What one reader has last had from the file.
  struct Window {
    std::string bytes;
    uint64_t offset = 0;
  };

  // `workspace` outlives the log. The first `budget` bytes stay in memory.
  RowLog(const Workspace& workspace, size_t budget)
      : workspace_(&workspace), budget_(budget) {}

  uint64_t size() const { return head_.size() + written_ + unwritten_.size(); }

  absl::Status Append(absl::string_view record);

  // Makes the records so far readable.
  absl::Status Seal();

  bool IsInMemory(uint64_t offset) const { return offset < head_.size(); }

  // The bytes are valid until the next call with the same window.
  absl::StatusOr<Record> Read(uint64_t offset, Window& window);
  absl::StatusOr<Record> Read(uint64_t offset) { return Read(offset, window_); }

 private:
  absl::StatusOr<absl::string_view> ReadFile(uint64_t offset, size_t size,
                                             Window& window);

  const Workspace* workspace_;
  size_t budget_;
  std::string head_;
  std::unique_ptr<TempFile> file_;
  uint64_t written_ = 0;
  std::string unwritten_;
  Window window_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_ROW_LOG_H_
