// Reads the values out of what sqlite3_expanded_sql() gives.

#ifndef FIRECREST_SQL_STATEMENT_EXPANSION_H_
#define FIRECREST_SQL_STATEMENT_EXPANSION_H_

#include <map>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::sql {

// The literal that stands for each parameter, by its number.
using Literals = std::map<int, absl::string_view>;

// They lie in `expanded`. Nothing if that is not an expansion of `text`.
std::optional<Literals> LiteralsOfExpansion(absl::string_view text,
                                            absl::string_view expanded);

// `text` with those for its parameters, and NULL for any that are missing.
std::string Expand(absl::string_view text, const Literals& literals);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_EXPANSION_H_
