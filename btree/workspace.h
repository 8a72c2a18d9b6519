// What long-running work may use: memory, temporary files and threads.

#ifndef FIRECREST_BTREE_WORKSPACE_H_
#define FIRECREST_BTREE_WORKSPACE_H_

#include <algorithm>
#include <chrono>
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

// Shows someone who is waiting how far the work has come.
class Progress {
 public:
  virtual ~Progress() = default;

  // Starts a step of about so many rows.
  virtual void Begin(absl::string_view step, int64_t rows) = 0;
  // The work stops with any status but OK.
  virtual absl::Status Advance(int64_t rows) = 0;
};

// The host supplies it.
struct Workspace {
  static constexpr size_t kUsualBytes = size_t{64} << 20;
  static constexpr size_t kUsualMorselRows = 16 << 10;

  // Whether all work is shared among the threads, however little it is.
  bool shares_everything() const { return morsel_rows < kUsualMorselRows / 16; }

  // How many threads work of about so long repays.
  size_t ThreadsFor(double microseconds) const {
    constexpr double kMicrosecondsEach = 400;
    if (shares_everything()) return threads;
    return static_cast<size_t>(std::clamp(microseconds / kMicrosecondsEach, 1.0,
                                          static_cast<double>(threads)));
  }

  // These two are for the connection's thread.
  void BeginStep(absl::string_view step, int64_t rows) const {
    if (progress != nullptr) progress->Begin(step, rows);
  }
  absl::Status Advance(int64_t rows = 1) const {
    return progress != nullptr ? progress->Advance(rows) : absl::OkStatus();
  }

  // For each bitmap, sort or join table.
  size_t bytes = kUsualBytes;

  std::function<absl::StatusOr<std::unique_ptr<TempFile>>()> open_temp_file;

  // Called for each leaf or batch; the work stops with any status but OK.
  std::function<absl::Status()> check_interrupt = absl::OkStatus;

  // The most that work at once, the connection's own included.
  size_t threads = 1;

  // The most rows of a table that a thread is given at a time.
  size_t morsel_rows = kUsualMorselRows;

  // If not null, it grows by the time that the connection's thread has spent on
  // work that any other could have done.
  std::chrono::nanoseconds* parallel_time = nullptr;

  Progress* progress = nullptr;  // Null unless someone is watching.
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_WORKSPACE_H_
