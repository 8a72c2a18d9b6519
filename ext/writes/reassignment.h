// What SET gives for a row that UPDATE OR REPLACE has moved onto a rowid that
// was still to come. SQLite has computed it from the row that was there before,
// where an ordinary table computes it from the moved one.

#ifndef FIRECREST_EXT_WRITES_REASSIGNMENT_H_
#define FIRECREST_EXT_WRITES_REASSIGNMENT_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {

struct Reassignment {
  struct Computed {
    int column = 0;  // Or kRowidColumn.
    btree::OwnedValue value;
  };

  // For the running UPDATE; an error with the remedy if it cannot be exact.
  // `marks_unset` is whether xUpdate is told which columns it leaves alone.
  static absl::StatusOr<Reassignment> Find(SharedTable& shared,
                                           bool marks_unset);

  // Fills in the values of `computed` for the row at `rowid`.
  absl::Status Evaluate(sqlite3* db, int64_t rowid);

  // Columns that it leaves alone, whatever xUpdate is given for them.
  std::vector<int> unset;
  // Those whose values depend on the row, and the query for them.
  std::vector<Computed> computed;
  std::string query;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_REASSIGNMENT_H_
