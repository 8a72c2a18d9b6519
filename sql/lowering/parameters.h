// Keeps the numbers and names of a statement's parameters through its
// rewriting.

#ifndef FIRECREST_SQL_LOWERING_PARAMETERS_H_
#define FIRECREST_SQL_LOWERING_PARAMETERS_H_

#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::sql {

// `body`, a rewriting of `original` that has no bare "?", with the parameters
// of that. SQLite numbers named ones as it meets them, so if any was moved or
// dropped, a common table that is never read meets them all in order.
std::string KeepParameters(absl::string_view original, std::string body);
inline constexpr absl::string_view kParametersTable = "rdb$parameters";

// `sql` with `tables` first in its WITH clause, which is added if need be.
std::string WithCommonTables(std::string sql, absl::string_view tables);

// The same for a query, in which each "?" of `original` also stays without a
// name. If one was moved or repeated, all are read from common tables.
std::string KeepBareParameters(absl::string_view original,
                               const std::string& body);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_PARAMETERS_H_
