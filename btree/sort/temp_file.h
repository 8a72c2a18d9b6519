// Scratch space for work that exceeds its memory budget.

#ifndef FIRECREST_BTREE_SORT_TEMP_FILE_H_
#define FIRECREST_BTREE_SORT_TEMP_FILE_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace firecrest::btree {

// Private, and gone with the object.
class TempFile {
 public:
  virtual ~TempFile() = default;

  virtual absl::Status Append(absl::string_view bytes) = 0;

  // The bytes have been appended.
  virtual absl::Status Read(uint64_t offset, size_t size, char* out) = 0;
};

// What long-running work may use, supplied by the host.
struct Workspace {
  // For each bitmap, sort or join table.
  size_t bytes = size_t{64} << 20;

  std::function<absl::StatusOr<std::unique_ptr<TempFile>>()> open_temp_file;

  // Called for each leaf or batch; the work stops with any status but OK.
  std::function<absl::Status()> check_interrupt = absl::OkStatus;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_TEMP_FILE_H_
