// What firecrest_input and firecrest_source hand to firecrest_query; see
// block.h.

#ifndef FIRECREST_EXT_LEGACY_INPUT_H_
#define FIRECREST_EXT_LEGACY_INPUT_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ext/state/shared_table.h"
#include "planner/run/buffer.h"

namespace firecrest::ext {

inline constexpr char kInputPointer[] = "firecrest_input";

struct TableInput {
  std::shared_ptr<SharedTable>
      table;  // Null where a source has to be read in place of its mirror.
  std::shared_ptr<const btree::Schema> schema;
  std::vector<int> columns;

  // For a source: what the names of its mirror's indices start with, or else
  // its rows.
  std::optional<std::string> index_prefix;
  std::shared_ptr<planner::Buffer> rows;

  // For one WITHOUT ROWID: the columns of its key, and by the number of each of
  // those rows, its key as operands.
  std::vector<int> key;
  std::vector<std::string> keys;

  absl::StatusOr<std::string> KeyAt(int64_t rowid) const;
};

// For a statement that was rewritten for another schema.
absl::Status Outdated();

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_LEGACY_INPUT_H_
