// What statements have in common that differ only in their values.

#ifndef FIRECREST_SQL_TEXT_SHAPE_H_
#define FIRECREST_SQL_TEXT_SHAPE_H_

#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::sql {

// The tokens of the first statement in `text`, without regard to case, spacing,
// comments, the quoting of names, literals, parameters, the length of an IN
// list of those, and an EXPLAIN in front.
std::string ShapeOfText(absl::string_view text);

// `text` with the same shape, but with a ? for each literal and without
// comments, so that it gives away none of a user's data. A literal stays where
// it is a name, a column's number, a LIMIT or the size of a type. A long list
// of values is cut short, and so is a PRAGMA after its name.
std::string WithoutValues(absl::string_view text);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_SHAPE_H_
