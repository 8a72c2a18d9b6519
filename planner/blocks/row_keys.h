// The keys of some rows of a chunk, as bytes that are the same for values that
// compare equal.

#ifndef FIRECREST_PLANNER_BLOCKS_ROW_KEYS_H_
#define FIRECREST_PLANNER_BLOCKS_ROW_KEYS_H_

#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/key.h"
#include "planner/vectors/strings.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

using Vectors = absl::Span<const Vector* const>;

class RowKeys {
 public:
  RowKeys(std::vector<btree::Collation> collations, const Strings& strings)
      : collations_(std::move(collations)), strings_(strings) {}

  size_t parts() const { return collations_.size(); }

  // Each is valid until the next call of either.
  absl::string_view Of(Vectors parts, size_t row) {
    bytes_.clear();
    Append(parts, row);
    return bytes_;
  }

  absl::Span<const absl::string_view> Of(Vectors parts, Rows rows) {
    bytes_.clear();
    ends_.clear();
    keys_.clear();
    rows.ForEach([&](size_t row) {
      Append(parts, row);
      ends_.push_back(bytes_.size());
    });
    size_t start = 0;
    for (const size_t end : ends_) {
      keys_.emplace_back(bytes_.data() + start, end - start);
      start = end;
    }
    return keys_;
  }

 private:
  void Append(Vectors parts, size_t row) {
    for (size_t i = 0; i < parts.size(); ++i)
      btree::AppendKeyPart(strings_.ValueOf((*parts[i])[row]), collations_[i],
                           /*descending=*/false, bytes_);
  }

  std::vector<btree::Collation> collations_;
  const Strings& strings_;
  std::string bytes_;
  std::vector<size_t> ends_;
  std::vector<absl::string_view> keys_;
};

// Those of `rows` in which no part is NULL. `storage` may be theirs.
inline Rows WithoutNulls(Vectors parts, Rows rows, uint16_t* storage) {
  for (const Vector* part : parts) {
    if ((part->kinds & kNulls) != 0)
      rows = rows.Where(storage, [part](size_t row) {
        return part->types[row] != btree::Type::kNull;
      });
  }
  return rows;
}

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_ROW_KEYS_H_
