// What kinds of text a column has ever held.
//
// SQLite does not tell a virtual table the affinity of the value it compares a
// column with, nor the collation of an IN subquery. A scan must then return the
// rows that match under any reading. These traits show when the readings cannot
// differ, which is nearly always.

#ifndef FIRECREST_BTREE_TABLE_TEXT_TRAITS_H_
#define FIRECREST_BTREE_TABLE_TEXT_TRAITS_H_

#include <cstdint>

#include "absl/strings/string_view.h"

namespace firecrest::btree {

// Bits, stored in the header.
using TextTraits = uint8_t;
inline constexpr TextTraits kUpperCase = 1;  // ASCII letters.
inline constexpr TextTraits kLowerCase = 2;
inline constexpr TextTraits kTrailingSpace = 4;
// An integer as SQLite would print it: '12', but not '012' or '12.0'.
inline constexpr TextTraits kIntegerText = 8;
// Any other text that numeric affinity might turn into a number.
inline constexpr TextTraits kOtherNumberText = 16;

// `known` and the traits of `text`.
TextTraits WithTraitsOf(absl::string_view text, TextTraits known = 0);

// True only if numeric affinity turns `text` into a number.
bool IsNumberText(absl::string_view text);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_TEXT_TRAITS_H_
