// Says why a statement is not offered to the engine, in words that a user can
// act on.

#ifndef FIRECREST_EXT_STATEMENTS_REASONS_H_
#define FIRECREST_EXT_STATEMENTS_REASONS_H_

#include <string>

#include "ext/state/connection.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// For an analyzed statement. Empty unless its kind or its tables are the
// reason.
std::string WhyNotForEngine(Connection& connection,
                            const sql::Statement& statement);

inline constexpr absl::string_view kIsSimpleSearch =
    "it is a simple search, which leaves the engine nothing to do faster";

// For a statement that the engine would have taken, had it been asked.
inline constexpr absl::string_view kWasNotOffered =
    "the engine could have run it, but it did not come through a client, was "
    "prepared before its mirror was made, or had been quick before";

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_REASONS_H_
