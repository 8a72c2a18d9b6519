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

// Under a LIMIT it keeps only the top rows. If more are asked for after all, it
// reads the input again and sorts the rest, so a LIMIT that does not apply
// costs time and never a row.
class SortedSource final : public Source {
 public:
  SortedSource(ScanContext& context, PathSource& input)
      : context_(context), input_(input) {}

  // `start_input` starts the input anew. Rows are ordered by `parts`, then by
  // rowid; those whose key is not above `after` are left out.
  void Start(std::function<absl::Status()> start_input,
             absl::Span<const btree::KeyPart> parts, std::string after = {});

  absl::StatusOr<Rowids> Next() override;

  void Release() { sorter_.reset(); }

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
  std::optional<btree::Sorter> sorter_;
  std::vector<int64_t> batch_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_SORTED_SOURCE_H_
