// The rowids of some ranges of an index, in key order and with no bitmap.

#ifndef FIRECREST_EXT_SCAN_INDEX_WALK_SOURCE_H_
#define FIRECREST_EXT_SCAN_INDEX_WALK_SOURCE_H_

#include <limits>
#include <string>
#include <vector>

#include "bitmap/bitmap.h"
#include "btree/index/index_cursor.h"
#include "ext/scan/source.h"
#include "planner/key_ranges.h"

namespace firecrest::ext {

// A batch is one segment, so all its rowids have one key.
class IndexWalkSource final : public Source {
 public:
  // Lets through only the rowids in `span` that `bitmap` has or, having been
  // cut short, cannot tell about. With no bitmap, all of `span`.
  struct Screen {
    bitmap::Window span;
    const bitmap::Bitmap* bitmap = nullptr;
  };

  explicit IndexWalkSource(ScanContext& context) : context_(context) {}

  // Walks the root's candidate for the index, or else all of it.
  absl::Status Start(int index, bool backward);

  // These come between Start() and the first Next().
  void set_screen(Screen screen) { screen_ = screen; }
  // The walk ends early, between batches, once it and the fetching of its rows
  // have cost this much by the planner's measure.
  void set_patience(double cost);
  // Leaves out the pairs up to and including this one.
  absl::Status StartAfter(std::string key, int64_t rowid);
  // Whether the walk is sure to have at most `entries` entries.
  absl::StatusOr<bool> IsWithin(int64_t entries);

  absl::StatusOr<Rowids> Next() override;
  absl::StatusOr<bool> Resume(int64_t last) override;
  void Unread(size_t count) override;
  void Release() { cursor_.Release(); }

  int index() const { return index_; }
  const planner::KeyRanges& ranges() const { return ranges_; }
  // The restrictions that all rowids satisfy.
  absl::Span<const int> served() const {
    return bounds_.first(ranges_.parts_used());
  }

  // Whether it ended for lack of patience.
  bool gave_up() const { return gave_up_; }

  // The key and the last rowid of the segment read last.
  const std::string& Key();
  int64_t last_rowid() const { return last_rowid_; }

 private:
  bool IsOutOfPatience() const;
  void StartRange();
  absl::StatusOr<bool> NextSegment();
  void SkipResumed(Rowids& rowids);
  size_t ApplyScreen(Rowids rowids);

  ScanContext& context_;
  int index_ = 0;
  bool backward_ = false;
  absl::Span<const int> bounds_;
  planner::KeyRanges ranges_;
  size_t started_ = 0;  // Ranges.
  btree::IndexCursor cursor_;
  Screen screen_;
  double patience_ = 0;
  int64_t visits_before_ = 0;
  bool gave_up_ = false;
  std::string key_;
  bool has_key_ = false;
  int64_t last_rowid_ = 0;
  // After a change to the table: the pair to go on from.
  bool resuming_ = false;
  std::string resume_key_;
  int64_t resume_rowid_ = 0;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_INDEX_WALK_SOURCE_H_
