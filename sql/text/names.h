// Writing names and text into SQL, and helping with misspelt names.

#ifndef FIRECREST_SQL_TEXT_NAMES_H_
#define FIRECREST_SQL_TEXT_NAMES_H_

#include <string>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"

namespace firecrest::sql {

// In double quotes, always.
std::string QuoteName(absl::string_view name);

// In single quotes.
std::string QuoteString(absl::string_view text);

// The end of a message about the unknown `name`: "; did you mean A or B?" with
// the nearest of `valid`, "; choose from A, B, C" if none is near, or nothing
// if there are none. Names are written as PLAN text writes them.
std::string Suggest(absl::string_view name,
                    absl::Span<const std::string> valid);

// As Suggest, for candidates that are already written as they should appear.
std::string SuggestVerbatim(absl::string_view name,
                            absl::Span<const std::string> valid);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_NAMES_H_
