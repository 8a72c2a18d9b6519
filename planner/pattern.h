// What every text has that matches the operand of a pattern term. That spares
// SQLite's function most texts, and it alone decides on the rest.

#ifndef FIRECREST_PLANNER_PATTERN_H_
#define FIRECREST_PLANNER_PATTERN_H_

#include "absl/strings/string_view.h"
#include "btree/schema.h"
#include "planner/condition.h"

namespace firecrest::planner {

// Its start.
absl::string_view PatternPrefix(Predicate op, absl::string_view pattern);

// SQLite's function also takes malformed sequences for a character beyond
// ASCII, which start with other bytes. A search of an ordinary table's index
// misses those. So a prefix goes past ASCII only on a column with such an
// index.
absl::string_view SearchablePrefix(Predicate op, absl::string_view prefix,
                                   const btree::Schema& schema, int column);

// The longest stretch after its start, if there is one. It is ASCII, since
// SQLite reads several malformed sequences as one character.
absl::string_view PatternPiece(Predicate op, absl::string_view pattern);

// Whether the text of any integer may match.
bool PatternFitsIntegers(Predicate op, absl::string_view pattern);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_PATTERN_H_
