// A line on the terminal that shows how far a long call has come.
//
// While it is there, Ctrl-C stops that call as an interrupt would. The signal
// then goes to the program, as it would have.

#ifndef FIRECREST_EXT_HOST_PROGRESS_BAR_H_
#define FIRECREST_EXT_HOST_PROGRESS_BAR_H_

#include <chrono>
#include <string>

#include "btree/workspace.h"

namespace firecrest::ext {

// Whether $FIRECREST_PROGRESS_BAR asks for one.
bool IsProgressBarWanted();

// It watches the workspace for as long as it lives. It does nothing unless it
// is `wanted`, standard error is a terminal that the process has in the
// foreground, and no other bar is there.
class ProgressBar final : private btree::Progress {
 public:
  ProgressBar(btree::Workspace& workspace, bool wanted);
  ~ProgressBar() override;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

 private:
  using Clock = std::chrono::steady_clock;

  void Begin(absl::string_view step, int64_t rows) override;
  absl::Status Advance(int64_t rows) override;
  void Draw();

  btree::Workspace& workspace_;
  std::string step_;
  int64_t total_ = 0;
  int64_t done_ = 0;
  int64_t next_look_ = 0;  // At the clock, once so many are done.
  Clock::time_point next_drawing_;
  bool has_drawn_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_PROGRESS_BAR_H_
