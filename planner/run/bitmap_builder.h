// Evaluates a tree of index scans, ANDs and ORs to a bitmap.

#ifndef FIRECREST_PLANNER_RUN_BITMAP_BUILDER_H_
#define FIRECREST_PLANNER_RUN_BITMAP_BUILDER_H_

#include <memory>
#include <vector>

#include "bitmap/bitmap.h"
#include "btree/index/index_cursor.h"
#include "planner/key_ranges.h"
#include "planner/run/rowid_set.h"
#include "planner/run/stream.h"

namespace firecrest::planner {

class BitmapBuilder {
 public:
  explicit BitmapBuilder(Run& run) : run_(run) {}

  // Whether `set` is just one range of rowids of the root conjunction.
  bool IsSpan(const RowidSet& set) const;

  // The rowids that the members of `set` are confined to by a range of rowids
  // that is ANDed at its top.
  bitmap::Window SpanOf(const RowidSet& set);

  // The members within `window`, which lies in SpanOf(set). The bitmap's own
  // window is smaller if they did not all fit, and then starts at the high end
  // with `keep_highest`. It lasts until the next call.
  absl::StatusOr<const bitmap::Bitmap*> Build(const RowidSet& set,
                                              bitmap::Window window,
                                              bool keep_highest);

  // By the last bitmap built.
  const Served& served() const { return served_; }

  // Gives back most of the memory.
  void Release();

 private:
  bitmap::Bitmap& Fresh(size_t depth, bitmap::Window window);
  absl::Status Intersect(const RowidSet& all, size_t depth,
                         bitmap::Window window);
  // `wanted` tells where the members matter; others may be added or not.
  absl::Status AddTo(size_t depth, const RowidSet& set, bitmap::Window wanted);
  absl::Status AddRows(const Candidate& scan, bitmap::Window wanted,
                       bitmap::Bitmap& bitmap);
  absl::Status AddEntries(const Candidate& scan, bitmap::Window wanted,
                          bitmap::Bitmap& bitmap);
  void NoteServed(const RowidSet& set);

  Run& run_;
  bool keep_highest_ = false;
  // By depth in the tree. They outlive a run to spare the next one page faults.
  std::vector<std::unique_ptr<bitmap::Bitmap>> bitmaps_;
  KeyRanges ranges_;
  btree::IndexCursor cursor_;
  std::vector<bitmap::Window> windows_;
  Served served_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_BITMAP_BUILDER_H_
