#ifndef FIRECREST_BENCH_STATEMENTS_COMPARE_H_
#define FIRECREST_BENCH_STATEMENTS_COMPARE_H_

#include "absl/strings/string_view.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

// Throws, naming `engine` and a row, unless both are the same result of `sql`.
// Order counts if it ends in ORDER BY. Reals may differ in their last digits.
void ExpectSameRows(absl::string_view engine, absl::string_view sql,
                    test::Rows expected, test::Rows actual);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_COMPARE_H_
