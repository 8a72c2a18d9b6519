// Hides the comparisons of misread.h where lowering does not reach, and leaves
// all else as it was written. No hint repeats them, so they use no index.

#ifndef FIRECREST_SQL_LOWERING_HIDING_H_
#define FIRECREST_SQL_LOWERING_HIDING_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "sql/statement/catalog.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// Whether the resolved `statement` may run a query that lowering has not seen:
// in RETURNING or ON CONFLICT, or in a view that follows IN or is written to.
bool HasUnreadQueries(const Statement& statement);

// `body` is a query or a write in SQLite's own SQL. A view that has such a
// comparison gives way to its query, so a write to a view is an error.
absl::StatusOr<std::string> HideMisread(absl::string_view body,
                                        Catalog& catalog);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_HIDING_H_
