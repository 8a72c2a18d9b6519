// Walks the row tree: a natural scan, or access by ranges of rowids.

#ifndef FIRECREST_EXT_SCAN_ROW_RANGE_SOURCE_H_
#define FIRECREST_EXT_SCAN_ROW_RANGE_SOURCE_H_

#include <vector>

#include "bitmap/window.h"
#include "ext/scan/row_filter.h"
#include "ext/scan/source.h"

namespace firecrest::ext {

// A batch is the rows of one leaf that pass the filter.
class RowRangeSource final : public Source {
 public:
  explicit RowRangeSource(ScanContext& context) : context_(context) {}

  // `rowids` is null for all rows, and so is `filter` if there is none. Each
  // row visited counts in `reads`.
  void Start(const planner::ValueSet* rowids, bool backward, RowFilter* filter,
             int64_t& reads);

  // Leaves out the rows outside `window`. Before the first Next().
  void Confine(bitmap::Window window);

  absl::StatusOr<Rowids> Next() override;
  absl::StatusOr<bool> Resume(int64_t last) override;
  void Unread(size_t count) override;

 private:
  // Fills the batch from some rows of the cursor's leaf; returns its size.
  absl::StatusOr<size_t> Select(size_t begin, size_t end);

  ScanContext& context_;
  std::vector<bitmap::Window> windows_;  // In the order of the walk.
  size_t started_ = 0;                   // How many of them.
  bitmap::Window rest_;                  // Of the one started last.
  int64_t leaves_read_ = 0;              // Likewise.
  bool backward_ = false;
  RowFilter* filter_ = nullptr;
  int64_t* reads_ = nullptr;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_ROW_RANGE_SOURCE_H_
