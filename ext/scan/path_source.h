// Runs an access path, up to but not including a sort.

#ifndef FIRECREST_EXT_SCAN_PATH_SOURCE_H_
#define FIRECREST_EXT_SCAN_PATH_SOURCE_H_

#include <vector>

#include "ext/scan/bitmap_builder.h"
#include "ext/scan/bitmap_source.h"
#include "ext/scan/filtered_source.h"
#include "ext/scan/index_walk_source.h"
#include "ext/scan/row_range_source.h"
#include "planner/access_path.h"

namespace firecrest::ext {

// Owns one stage of each kind and wires up those that a path needs, so that
// starting a run allocates nothing.
class PathSource final : public Source {
 public:
  explicit PathSource(ScanContext& context);

  // `path` outlives the run.
  absl::Status Start(const planner::AccessPath& path);

  // The rowids of `input`, tested for what `served` leaves open. They were read
  // before, and are not counted again.
  void StartFrom(Source& input, const Served& served);

  absl::StatusOr<Rowids> Next() override;
  absl::StatusOr<bool> Resume(int64_t last) override;
  void Unread(size_t count) override { top_->Unread(count); }

  // Next(), for a caller that reads every row.
  absl::StatusOr<Rowids> NextToRead();

  // Lets go of pages and bitmaps.
  void Release();

  // The index walk at the bottom of the run, if there is one.
  IndexWalkSource* walk() { return bottom_ == &walk_ ? &walk_ : nullptr; }

  // Whether no stage looks at rows, so that whoever does has to count them.
  bool leaves_rows_unread() const { return top_ == &walk_ || top_ == &bitmap_; }

 private:
  absl::Status StartFetch(const planner::AccessPath& set);
  absl::Status StartNavigation(const planner::AccessPath& path);
  void StartRows(const planner::Candidate* bounds, bool backward,
                 int64_t& reads);
  absl::Status StartBitmap(const planner::AccessPath& set, bool backward,
                           Rowids except = {});
  void Finish(Source& bottom, const Served& served, int64_t& reads);
  void AnnounceColumns(const Served& served);
  absl::StatusOr<Rowids> NextOfOpening();

  ScanContext& context_;
  RowFilter filter_;
  RowRangeSource rows_;
  BitmapBuilder builder_;
  BitmapSource bitmap_;
  IndexWalkSource walk_;
  FilteredSource filtered_;
  Source* bottom_ = nullptr;
  Source* top_ = nullptr;
  int64_t uncounted_ = 0;

  // A lone index scan opens with a short walk; the bitmap of this set follows.
  const planner::AccessPath* after_opening_ = nullptr;
  std::vector<int64_t> opening_rowids_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_PATH_SOURCE_H_
