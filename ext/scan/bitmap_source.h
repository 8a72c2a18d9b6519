// The members of a set of rowids, in rowid order.

#ifndef FIRECREST_EXT_SCAN_BITMAP_SOURCE_H_
#define FIRECREST_EXT_SCAN_BITMAP_SOURCE_H_

#include <vector>

#include "ext/scan/bitmap_builder.h"
#include "ext/scan/source.h"

namespace firecrest::ext {

// A set too large for the memory budget is built a window of rowids at a time.
class BitmapSource final : public Source {
 public:
  BitmapSource(ScanContext& context, BitmapBuilder& builder)
      : context_(context), builder_(builder) {}

  // Builds the first bitmap. The ascending `except` are left out. Both
  // arguments outlive the run.
  absl::Status Start(const planner::AccessPath& set, bool backward,
                     Rowids except = {});

  absl::StatusOr<Rowids> Next() override;

 private:
  absl::Status BuildNext();

  ScanContext& context_;
  BitmapBuilder& builder_;
  const planner::AccessPath* set_ = nullptr;
  bool backward_ = false;
  Rowids except_;
  bitmap::Window rest_;  // Not built yet.
  const bitmap::Bitmap* bitmap_ = nullptr;
  size_t chunks_read_ = 0;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_BITMAP_SOURCE_H_
