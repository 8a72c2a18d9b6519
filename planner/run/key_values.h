// The values that a key tells, which spare reading them from its rows.

#ifndef FIRECREST_PLANNER_RUN_KEY_VALUES_H_
#define FIRECREST_PLANNER_RUN_KEY_VALUES_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/key.h"
#include "btree/rows/row_leaf.h"
#include "btree/schema.h"

namespace firecrest::planner {

class KeyValues {
 public:
  // Before keys with other parts.
  void Clear() { values_.clear(); }

  // The parts after the last that is `wanted` stay untold.
  void Decode(absl::string_view key, absl::Span<const btree::KeyPart> parts,
              const btree::Schema& schema, btree::Parts wanted) {
    while (!parts.empty() && (btree::PartOf(parts.back().column) & wanted) == 0)
      parts.remove_suffix(1);
    values_.resize(schema.columns.size());
    if (storage_.size() < parts.size()) storage_.resize(parts.size());
    for (size_t i = 0; i < parts.size(); ++i) {
      const btree::KeyPart& part = parts[i];
      if (i > 0)
        key.remove_prefix(btree::KeyPartSize(key, parts[i - 1].descending));
      if (part.column == btree::kRowidColumn) continue;
      values_[part.column] = btree::DecodeKeyPart(
          key, part, schema.columns[part.column].affinity, storage_[i]);
    }
  }

  // Valid until the next call, and as long as the key. Nothing where the key
  // cannot tell.
  const std::optional<btree::Value>* by_column() const {
    return values_.data();
  }

 private:
  std::vector<std::optional<btree::Value>> values_;
  std::vector<std::string> storage_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_KEY_VALUES_H_
