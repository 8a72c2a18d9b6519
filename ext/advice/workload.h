// Guesses how many rows SQLite reads for a statement, and which index would
// spare it most of them.
//
// SQLite publishes no estimates. So this follows its plan with counts and
// samples, and errs on the side of too many rows.

#ifndef FIRECREST_EXT_ADVICE_WORKLOAD_H_
#define FIRECREST_EXT_ADVICE_WORKLOAD_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/advice/terms.h"
#include "ext/statements/compiler.h"

namespace firecrest::ext {

struct StreamWork {
  const sql::Source* stream = nullptr;
  double table_rows = 0;
  // A column whose index would take the place of a scan, and about how many
  // rows each search of that would find.
  std::optional<int> column_to_index;
  double rows_found = 0;
};

struct Workload {
  std::vector<StreamWork> streams;  // Of tables, in the order of the plan.
  double rows_read = 0;             // Once those indices are there.
};

// `compiler` has inspected the statement, and has left it to SQLite.
absl::StatusOr<Workload> GuessWorkload(sqlite3* db, const Compiler& compiler,
                                       absl::Span<const btree::Value> values);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADVICE_WORKLOAD_H_
