// Unique keys under a BINARY, NOCASE or RTRIM that the application has
// replaced. An index holds its keys as SQLite's own collations fold them, so
// here SQLite compares them, over all rows.

#ifndef FIRECREST_EXT_WRITES_COLLATED_KEYS_H_
#define FIRECREST_EXT_WRITES_COLLATED_KEYS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/table/row_writer.h"
#include "ext/host/builtins.h"
#include "ext/host/statement.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {

// Each call takes a unique index of the table's present schema.
class CollatedKeys {
 public:
  // `shared` outlives this.
  explicit CollatedKeys(SharedTable& shared) : shared_(shared) {}

  // Whether a replaced collation bears on some key, or on that of `row`.
  absl::StatusOr<bool> Concern(const btree::Index& index,
                               const btree::RowView* row = nullptr);

  // The rows that have the key of `row`.
  absl::StatusOr<std::vector<int64_t>> Holders(const btree::Index& index,
                                               btree::RowView row);

  absl::StatusOr<bool> HasDuplicates(const btree::Index& index);

 private:
  absl::Status RefreshCollations();

  SharedTable& shared_;
  Statement probe_;
  std::optional<int> refreshed_at_;  // How often it had been prepared again.
  std::shared_ptr<Collations> collations_;
};

// The error for two keys that only the application's collation tells apart.
absl::Status IndistinctKeys(const btree::Index& index);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_COLLATED_KEYS_H_
