// Puts the values of a statement's parameters into its text.

#ifndef FIRECREST_SQL_STATEMENT_LITERALS_H_
#define FIRECREST_SQL_STATEMENT_LITERALS_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/value.h"
#include "sql/text/token.h"

namespace firecrest::sql {

// `text` with a literal for each parameter that has a value. Each of the others
// is written with its number. If `part` is given, it lies in `text`, and only
// that comes back.
std::string WithLiterals(absl::string_view text,
                         absl::Span<const btree::Value> values,
                         absl::string_view part = {});

// The greatest number of a parameter.
int CountParameters(const std::vector<Token>& tokens);
int CountParameters(absl::string_view text);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_LITERALS_H_
