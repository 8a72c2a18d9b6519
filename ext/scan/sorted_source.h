// The rows of a path, sorted inside the cursor.

#ifndef FIRECREST_EXT_SCAN_SORTED_SOURCE_H_
#define FIRECREST_EXT_SCAN_SORTED_SOURCE_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "btree/sort/sorter.h"
#include "ext/scan/path_source.h"
#include "ext/scan/source.h"

namespace firecrest::ext {

// It first finds only the top rows, as many as a LIMIT that is shown or hidden
// is likely to take. If more are asked for it sorts the rest, so a wrong guess
// costs time and never a row.
class SortedSource final : public Source {
 public:
  SortedSource(ScanContext& context, PathSource& input)
      : context_(context), input_(input) {}

  // `start_input` starts the input anew. Rows come in the query's order, and
  // then in that of their rowids.
  void Start(std::function<absl::Status()> start_input);

  // Before the first Next(): orders by `parts`, which end in the rowid, and
  // leaves out the rows whose key is not above `after`.
  void Reorder(absl::Span<const btree::KeyPart> parts, std::string after);

  absl::StatusOr<Rowids> Next() override;

  void Release() {
    sorter_.reset();
    remembered_ = {};
    remembered_.shrink_to_fit();
  }

 private:
  enum class Phase : uint8_t { kTop, kSort, kRead, kEnd };

  struct Ranked {
    std::string key;
    int64_t rowid;
  };

  // Calls `visit` with the rowid and the place in the leaf of each input row.
  template <typename Visit>
  absl::Status ReadInput(Visit visit);
  absl::Status MakeKey(size_t row);
  absl::Status KeepTop(size_t count);
  absl::Status Offer(size_t count, int64_t rowid, size_t row);
  absl::Status SortAll();
  absl::Status ReadSorted();

  ScanContext& context_;
  PathSource& input_;
  std::function<absl::Status()> start_input_;
  std::vector<btree::KeyPart> parts_;
  std::string after_;
  Phase phase_ = Phase::kEnd;
  std::string key_;
  std::vector<Ranked> top_;  // A heap with the worst in front.
  // The first column of the worst of a full heap, where the key tells it.
  std::optional<btree::Value> threshold_;
  std::string threshold_storage_;
  // The input, for the second pass, unless it is too long to keep.
  std::vector<int64_t> remembered_;
  bool remembers_all_ = false;
  std::optional<btree::Sorter> sorter_;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_SORTED_SOURCE_H_
