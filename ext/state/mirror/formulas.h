// The expressions in a source's definition. They are compared and searched for
// columns, and are never copied into a trigger.

#ifndef FIRECREST_EXT_STATE_MIRROR_FORMULAS_H_
#define FIRECREST_EXT_STATE_MIRROR_FORMULAS_H_

#include <set>
#include <string>

#include "ext/state/mirror/source_table.h"

namespace firecrest::ext {

// `expression` with a number for each column, so that no rename changes it.
std::string WithColumnNumbers(absl::string_view expression,
                              const SourceTable& source);

// The columns that `expression` reads, and any whose name it has as a keyword.
std::set<int> ColumnsNamedIn(absl::string_view expression,
                             const SourceTable& source);

// A line for each generated column: its number, and its formula
// WithColumnNumbers.
std::string FormulasOf(const SourceTable& source);

// The columns that are named in any formula, and are not generated themselves.
std::set<int> InputsOfFormulas(const SourceTable& source);

// Whether a formula may pass the rowid to a function of the application's.
absl::StatusOr<bool> PassesRowidToApplication(sqlite3* db,
                                              const SourceTable& source);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_FORMULAS_H_
