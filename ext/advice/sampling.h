// Looks at the first rows of a table, which takes a few milliseconds at most.

#ifndef FIRECREST_EXT_ADVICE_SAMPLING_H_
#define FIRECREST_EXT_ADVICE_SAMPLING_H_

#include <string>

#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

// A mirror of a smaller table costs more than it gains.
inline constexpr double kRowsWorthAMirror = 5000;

// Exact for a small table. For a large one, it goes by the span of the rowids.
absl::StatusOr<double> EstimateRows(sqlite3* db, const TableName& table);

// How many rows pass `condition`, which an index serves. It stops at `most`.
absl::StatusOr<double> CountUpTo(sqlite3* db, const TableName& table,
                                 absl::string_view condition, double most);

// Of the rows that have a value in `column`: about what share has any one
// value, or passes `condition` if that is more. The condition is on that column
// alone, and may be empty.
absl::StatusOr<double> ShareOfOneValue(sqlite3* db, const TableName& table,
                                       absl::string_view column,
                                       absl::string_view condition);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADVICE_SAMPLING_H_
