// What every text has that matches the operand of a pattern term. That spares
// SQLite's function most texts, and it alone decides on the rest.

#ifndef FIRECREST_PLANNER_PATTERN_H_
#define FIRECREST_PLANNER_PATTERN_H_

#include "absl/strings/string_view.h"
#include "planner/condition.h"

namespace firecrest::planner {

// Its start.
absl::string_view PatternPrefix(Predicate op, absl::string_view pattern);

// The longest stretch after that, if there is one. It is ASCII, since SQLite
// reads several malformed sequences as one character.
absl::string_view PatternPiece(Predicate op, absl::string_view pattern);

// Whether the text of any integer may match.
bool PatternFitsIntegers(Predicate op, absl::string_view pattern);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_PATTERN_H_
