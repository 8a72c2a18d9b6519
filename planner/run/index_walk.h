// The rowids of some ranges of an index, in key order and with no bitmap.

#ifndef FIRECREST_PLANNER_RUN_INDEX_WALK_H_
#define FIRECREST_PLANNER_RUN_INDEX_WALK_H_

#include <limits>
#include <string>
#include <vector>

#include "bitmap/bitmap.h"
#include "btree/index/index_cursor.h"
#include "planner/key_ranges.h"
#include "planner/run/bitmap_builder.h"
#include "planner/run/key_values.h"
#include "planner/run/stream.h"

namespace firecrest::planner {

// A batch is one segment, so all its rowids have one key. With a stride, it may
// be many segments of one rowid each.
class IndexWalk final : public Stream {
 public:
  explicit IndexWalk(Run& run) : run_(run), screener_(run) {}

  // Walks the root's candidate for the index, or else all of it.
  absl::Status Start(int index, bool backward);

  // These come between Start() and the first Next().
  // Lets through the members of `set`, and some others if they are too many.
  absl::Status ScreenBy(const RowidSet& set);
  // The walk ends early, between batches, once it and the fetching of its rows
  // have cost this much by the planner's measure. It then sets the run's
  // switchover.
  void set_budget(double cost);
  // Leaves out the pairs up to and including this one.
  absl::Status StartAfter(std::string key, int64_t rowid);

  absl::Status Next(Batch& batch) override;
  Served served() const override;
  absl::StatusOr<bool> IsWithin(int64_t entries) override;
  absl::StatusOr<bool> Resume(int64_t last) override;
  void AllowStride() override;
  bool SkipAlike() override;
  void Unread(size_t count) override;
  void Release() override;

  // Whether it has at most one key, whose rowids therefore ascend.
  bool has_one_key() const {
    return ranges_.whole_keys() && ranges_.ranges().size() <= 1;
  }

  // Whether its keys are all that the query needs, for testing and for reading.
  bool covers_query() const { return covers_columns_; }

 private:
  const std::string& Key();  // Of the segment read last.
  absl::Status KeepToBranches();
  bool LeapsOverAlike();
  bool IsOverBudget() const;
  void StartRange();
  absl::StatusOr<bool> NextSegment();
  void GatherSingles();
  void TellValues(Batch& batch);
  void SkipResumed(Rowids& rowids);
  size_t ApplyScreen(Rowids rowids);

  Run& run_;
  int index_ = 0;
  bool backward_ = false;
  absl::Span<const int> bounds_;
  absl::Span<const int> spanned_;  // What a screen of the span alone serves.
  KeyRanges ranges_;
  size_t disjunctions_served_ = 0;
  size_t started_ = 0;  // Ranges.
  btree::IndexCursor cursor_;
  // A rowid passes if it is in the span, and the bitmap, if there is one, has
  // it or was cut short before it.
  BitmapBuilder screener_;
  bitmap::Window span_;
  const bitmap::Bitmap* screen_ = nullptr;
  double budget_ = 0;
  int64_t visits_before_ = 0;
  std::string key_;
  bool has_key_ = false;
  int64_t last_rowid_ = 0;
  // After a change to the table: the pair to go on from.
  bool resuming_ = false;
  std::string resume_key_;
  int64_t resume_rowid_ = 0;
  std::vector<int64_t> batch_;
  bool covers_columns_ = false;
  std::string alike_;  // Keys that start with it are skipped, unless empty.
  KeyValues values_;
  // Those of the batch, if it has a stride.
  std::vector<absl::string_view> keys_;
  std::string key_bytes_;
  size_t most_keys_ = 0;  // Grows with each batch. 0 if it may have no stride.
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_INDEX_WALK_H_
