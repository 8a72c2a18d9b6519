// Fetches the rows of another source and keeps those that pass a filter.

#ifndef FIRECREST_EXT_SCAN_FILTERED_SOURCE_H_
#define FIRECREST_EXT_SCAN_FILTERED_SOURCE_H_

#include <vector>

#include "ext/scan/row_filter.h"
#include "ext/scan/source.h"

namespace firecrest::ext {

// A batch comes from one leaf, which the context's cursor is left on. Each
// batch of the input has to be in rowid order, up or down.
class FilteredSource final : public Source {
 public:
  FilteredSource(ScanContext& context, RowFilter& filter)
      : context_(context), filter_(filter) {}

  // Each row fetched counts in `reads`.
  void Start(Source& input, int64_t& reads) {
    input_ = &input;
    reads_ = &reads;
    waiting_ = {};
  }

  absl::StatusOr<Rowids> Next() override;
  absl::StatusOr<bool> Resume(int64_t last) override;
  void Unread(size_t count) override;

 private:
  // Both fill the batch from rowids in the cursor's leaf, and return its size.
  absl::StatusOr<size_t> SelectEach(Rowids rowids);
  absl::StatusOr<size_t> SelectByMask(Rowids rowids);

  ScanContext& context_;
  RowFilter& filter_;
  Source* input_ = nullptr;
  int64_t* reads_ = nullptr;
  Rowids waiting_;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_FILTERED_SOURCE_H_
