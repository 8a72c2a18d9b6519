// The keys of some rows of a chunk, as bytes that are the same for values that
// compare equal, and that sort as those do.

#ifndef FIRECREST_PLANNER_EXEC_ROW_KEYS_H_
#define FIRECREST_PLANNER_EXEC_ROW_KEYS_H_

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "btree/key.h"
#include "planner/logical/tree.h"
#include "planner/vectors/evaluator.h"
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

inline std::vector<btree::Collation> CollationsOf(
    absl::Span<const logical::Key> keys) {
  std::vector<btree::Collation> collations;
  collations.reserve(keys.size());
  for (const logical::Key& key : keys) collations.push_back(key.collation);
  return collations;
}

inline bool CallsHost(absl::Span<const logical::Key> keys) {
  return std::ranges::any_of(keys, [](const logical::Key& key) {
    return planner::CallsHost(key.value);
  });
}
using planner::CallsHost;

// The arguments outlive the result.
inline Tuple KeyValues(absl::Span<const logical::Key> keys, Context& context) {
  Evaluators values;
  for (const logical::Key& key : keys)
    values.push_back(MakeEvaluator(key.value, context));
  return Tuple(std::move(values));
}

// Appends bytes that sort as the `values` of that row do in the order of
// `keys`.
inline void AppendSortKey(absl::Span<const logical::Key> keys, Vectors values,
                          size_t row, std::string& out) {
  for (size_t i = 0; i < keys.size(); ++i) {
    const btree::Value value = values[i]->Value(row);
    if (keys[i].nulls_high)
      out.push_back(static_cast<char>(value.is_null() != keys[i].descending));
    btree::AppendKeyPart(value, keys[i].collation, keys[i].descending, out);
  }
}

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_ROW_KEYS_H_
