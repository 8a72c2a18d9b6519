// The values that keys tell, which spare reading them from their rows.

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
  void Decode(absl::Span<const absl::string_view> keys,
              absl::Span<const btree::KeyPart> parts,
              const btree::Schema& schema, btree::Parts wanted) {
    while (!parts.empty() && (btree::PartOf(parts.back().column) & wanted) == 0)
      parts.remove_suffix(1);
    const size_t stride = schema.columns.size();
    if (values_.size() < keys.size() * stride)
      values_.resize(keys.size() * stride);
    if (storage_.size() < keys.size() * parts.size())
      storage_.resize(keys.size() * parts.size());
    std::optional<btree::Value>* values = values_.data();
    std::string* storage = storage_.data();
    for (absl::string_view key : keys) {
      for (size_t i = 0; i < parts.size(); ++i) {
        const btree::KeyPart& part = parts[i];
        if (i > 0)
          key.remove_prefix(btree::KeyPartSize(key, parts[i - 1].descending));
        if (part.column == btree::kRowidColumn) continue;
        // Built in place, since copying it would wait for each of its fields.
        new (&values[part.column])
            std::optional<btree::Value>(btree::DecodeKeyPart(
                key, part, schema.columns[part.column].affinity, *storage++));
      }
      values += stride;
    }
  }

  // For each key, one for each column of the table. Valid until the next call,
  // and as long as the keys. Nothing where a key cannot tell.
  const std::optional<btree::Value>* by_column() const {
    return values_.data();
  }

 private:
  std::vector<std::optional<btree::Value>> values_;
  std::vector<std::string> storage_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_KEY_VALUES_H_
