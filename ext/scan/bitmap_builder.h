// Evaluates a tree of index scans, ANDs and ORs to a bitmap.

#ifndef FIRECREST_EXT_SCAN_BITMAP_BUILDER_H_
#define FIRECREST_EXT_SCAN_BITMAP_BUILDER_H_

#include <memory>
#include <vector>

#include "bitmap/bitmap.h"
#include "btree/index/index_cursor.h"
#include "ext/scan/row_filter.h"
#include "ext/scan/source.h"
#include "planner/access_path.h"
#include "planner/key_ranges.h"

namespace firecrest::ext {

class BitmapBuilder {
 public:
  explicit BitmapBuilder(ScanContext& context) : context_(context) {}

  // Whether `set` is just one range of rowids of the root conjunction.
  bool IsSpan(const planner::AccessPath& set) const;

  // The rowids that the members of `set` are confined to by a range of rowids
  // that is ANDed at its top.
  bitmap::Window SpanOf(const planner::AccessPath& set);

  // The members within `window`, which lies in SpanOf(set). The bitmap's own
  // window is smaller if they did not all fit, and then starts at the high end
  // with `keep_highest`. It lasts until the next call.
  absl::StatusOr<const bitmap::Bitmap*> Build(const planner::AccessPath& set,
                                              bitmap::Window window,
                                              bool keep_highest);

  // By the last bitmap built.
  const Served& served() const { return served_; }

  // Gives back most of the memory.
  void Release();

 private:
  bitmap::Bitmap& Fresh(size_t depth, bitmap::Window window);
  absl::Status Intersect(const planner::AccessPath& all, size_t depth,
                         bitmap::Window window);
  // `wanted` tells where the members matter; others may be added or not.
  absl::Status AddTo(size_t depth, const planner::AccessPath& set,
                     bitmap::Window wanted);
  absl::Status AddRows(const planner::Candidate& scan, bitmap::Window wanted,
                       bitmap::Bitmap& bitmap);
  absl::Status AddEntries(const planner::Candidate& scan, bitmap::Window wanted,
                          bitmap::Bitmap& bitmap);
  void NoteServed(const planner::AccessPath& set);

  ScanContext& context_;
  bool keep_highest_ = false;
  // By depth in the tree. They outlive a run to spare the next one page faults.
  std::vector<std::unique_ptr<bitmap::Bitmap>> bitmaps_;
  planner::KeyRanges ranges_;
  btree::IndexCursor cursor_;
  std::vector<bitmap::Window> windows_;
  Served served_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_BITMAP_BUILDER_H_
