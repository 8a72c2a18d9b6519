// The members of a set of rowids, in rowid order.

#ifndef FIRECREST_PLANNER_RUN_BITMAP_ROWS_H_
#define FIRECREST_PLANNER_RUN_BITMAP_ROWS_H_

#include <vector>

#include "planner/run/bitmap_builder.h"
#include "planner/run/stream.h"

namespace firecrest::planner {

// A set too large for the memory budget is built a window of rowids at a time.
class BitmapRows final : public Stream {
 public:
  explicit BitmapRows(Run& run) : run_(run), builder_(run) {}

  // Builds the first bitmap. The ascending `except` are left out. Both
  // arguments outlive the run.
  absl::Status Start(const RowidSet& set, bool backward, Rowids except = {});

  absl::Status Next(Batch& batch) override;
  Served served() const override { return builder_.served(); }
  void Release() override { builder_.Release(); }

 private:
  absl::Status BuildNext();

  Run& run_;
  BitmapBuilder builder_;
  const RowidSet* set_ = nullptr;
  bool backward_ = false;
  Rowids except_;
  bitmap::Window rest_;  // Not built yet.
  const bitmap::Bitmap* bitmap_ = nullptr;
  size_t chunks_read_ = 0;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_BITMAP_ROWS_H_
