// Finds, by its tokens alone, where SQL text compares in a way that SQLite
// describes wrongly to a virtual table.

#ifndef FIRECREST_SQL_TEXT_COMPARISONS_H_
#define FIRECREST_SQL_TEXT_COMPARISONS_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "sql/text/token.h"

namespace firecrest::sql {

// Bits. Each may be set needlessly, and none is ever missing.
using Misreported = uint8_t;

// (a, b) IN (SELECT ...). A field is offered as an equality, and then tested
// without the affinity of the subquery's column.
inline constexpr Misreported kRowValueIn = 1;
// The same with a COLLATE, which is neither reported nor tested.
inline constexpr Misreported kCollatedRowValueIn = 2;
// (a, b) < (...) with a COLLATE, or with a subquery on the left. The first
// field may get the wrong collation.
inline constexpr Misreported kCollatedRowValueRange = 4;
// a IN (SELECT ... COLLATE name), with a collation of the application's.
inline constexpr Misreported kForeignCollationIn = 8;

// a < b, where both may have an affinity. SQLite does not report that of b.
// Unlike the others this loses no rows, but makes a table offer more.
inline constexpr Misreported kTypedBound = 16;

// Marks a statement in which plan_sql has hidden all that is really
// misreported, in its views too. The mark follows the first word, by which some
// drivers tell a write.
std::string MarkedExact(std::string text);
bool IsMarkedExact(absl::string_view text);

// `is_foreign` judges a collation by name. A comparison written as +(...) is
// offered to no table, and does not count.
Misreported FindMisreported(
    absl::Span<const Token> tokens,
    absl::FunctionRef<bool(absl::string_view)> is_foreign);

// Whether kTypedBound applies, which FindMisreported() leaves out.
bool MayHaveTypedBound(absl::Span<const Token> tokens);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_COMPARISONS_H_
