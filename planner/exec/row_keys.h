// The keys of some rows of a chunk, as bytes that are the same for values that
// compare equal, and that sort as those do.

#ifndef FIRECREST_PLANNER_EXEC_ROW_KEYS_H_
#define FIRECREST_PLANNER_EXEC_ROW_KEYS_H_

#include <string>
#include <utility>
#include <vector>

#include "btree/key.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner::exec {

class RowKeys {
 public:
  explicit RowKeys(std::vector<btree::Collation> collations)
      : collations_(std::move(collations)) {}

  size_t parts() const { return collations_.size(); }

  // Valid until the next call.
  absl::string_view Of(Vectors parts, size_t row) {
    bytes_.clear();
    for (size_t i = 0; i < parts.size(); ++i)
      btree::AppendKeyPart(parts[i]->Value(row), collations_[i],
                           /*descending=*/false, bytes_);
    return bytes_;
  }

 private:
  std::vector<btree::Collation> collations_;
  std::string bytes_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_ROW_KEYS_H_
