// Walks the row tree: all of it, or some ranges of rowids.

#ifndef FIRECREST_PLANNER_RUN_ROW_RANGE_H_
#define FIRECREST_PLANNER_RUN_ROW_RANGE_H_

#include <vector>

#include "planner/run/stream.h"

namespace firecrest::planner {

// A batch is the rows of one leaf, located.
class RowRange final : public Stream {
 public:
  explicit RowRange(Run& run) : run_(run) {}

  // `bounds` is null for all rows. Each row visited counts in `reads`.
  RowRange& Start(const Candidate* bounds, bool backward, int64_t& reads);

  // Leaves out the rows outside `window`. Before the first Next().
  void Confine(bitmap::Window window);

  absl::Status Next(Batch& batch) override;
  Served served() const override;
  absl::StatusOr<bool> Resume(int64_t last) override;
  void Unread(size_t count) override { *reads_ -= static_cast<int64_t>(count); }

 private:
  Run& run_;
  const Candidate* bounds_ = nullptr;
  std::vector<bitmap::Window> windows_;  // In the order of the walk.
  size_t started_ = 0;                   // How many of them.
  bitmap::Window rest_;                  // Of the one started last.
  int64_t leaves_read_ = 0;              // Likewise.
  bool backward_ = false;
  int64_t* reads_ = nullptr;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ROW_RANGE_H_
