// Holds Firecrest to the answers of an ordinary table.

#ifndef FIRECREST_TESTS_SUPPORT_TWINS_H_
#define FIRECREST_TESTS_SUPPORT_TWINS_H_

#include <string>

#include "absl/strings/string_view.h"
#include "tests/support/connection.h"

namespace firecrest::test {

// One row: what plan_sql makes of a statement.
Result Lower(Connection& db, absl::string_view sql);

// Runs a statement through plan_sql.
Result RunWithPlans(Connection& db, absl::string_view sql);

// How the outcome of `sql` on Firecrest differs from that on ordinary tables,
// or "" if it does not. Rows must agree in type and value, and in order under
// ORDER BY; errors in their code, and failed constraints in their wording.
// If `loose`, 1 may stand for 1.0, and 'a' for 'A' or 'a '.
std::string Difference(absl::string_view sql, const Result& firecrest,
                       const Result& ordinary, bool loose = false);

// The same for changes() and last_insert_rowid(), if `sql` was a write.
std::string ChangesDifference(absl::string_view sql, const Result& result,
                              const Connection& firecrest,
                              const Connection& ordinary);

// That, and whether a transaction is open.
std::string StateDifference(absl::string_view sql, const Result& result,
                            const Connection& firecrest,
                            const Connection& ordinary);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_TWINS_H_
