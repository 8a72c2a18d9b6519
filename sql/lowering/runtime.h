// What lowered statements call on, and ext/functions provides.
//
// A join input is read once into a buffer, by an aggregate in a subquery, and
// comes back as a table:
//
//   FROM a CROSS JOIN firecrest_rows(
//     (SELECT firecrest_buffer('HASH', firecrest_key('nb=', b.k), b.k, b.x)
//     FROM b), firecrest_key('nb=', a.k)) AS h
//
// firecrest_key(format, value...) is a blob that is the same for values that
//   compare equal, or NULL if they equal nothing. The format has three letters
//   for each value: affinity, collation, and whether NULL matches NULL.
// firecrest_buffer(method, key, value...) keeps rows: as a 'LIST', in a 'HASH'
//   table, or sorted by key for a 'MERGE'.
// firecrest_rows(buffer [, key]) gives all rows, or those with the key.
//
// Where one call cannot take all the values, several do:
//
// firecrest_concat(blob...) joins keys, or results of firecrest_operands, into
//   one. It is NULL if any of them is.
// firecrest_packed_buffer(method, key, operands) is firecrest_buffer with all
//   the values in one such blob.
//
// Apart from these, the aggregate firecrest_list(value) makes the operand of an
// IN in a hint.

#ifndef FIRECREST_SQL_LOWERING_RUNTIME_H_
#define FIRECREST_SQL_LOWERING_RUNTIME_H_

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "btree/value.h"

namespace firecrest::sql {

// For ext/legacy/query.cc.
inline constexpr absl::string_view kInputHint = "INPUT";

// By the numbers of btree::Affinity and btree::Collation.
inline constexpr absl::string_view kAffinityLetters = "btnir";
inline constexpr absl::string_view kCollationLetters = "bnr";
inline constexpr size_t kKeyLetters = 3;  // For each value.
inline constexpr char kNullsMatch = '?';
inline constexpr char kNullsDiffer = '=';

inline char AffinityLetter(btree::Affinity affinity) {
  return kAffinityLetters[static_cast<size_t>(affinity)];
}
inline char CollationLetter(btree::Collation collation) {
  return kCollationLetters[static_cast<size_t>(collation)];
}

// A value must compare as its column did, and only a declared column can give
// it an affinity and a collation. So firecrest_rows has a column for each slot
// under each affinity, and for the first few slots under each collation too.
inline constexpr int kSlots = 120;
inline constexpr int kCollatedSlots = 24;

inline std::string SlotName(int slot, btree::Affinity affinity,
                            btree::Collation collation) {
  return absl::StrCat(
      "rdb$", std::string{AffinityLetter(affinity), CollationLetter(collation)},
      slot);
}

// For a FULL JOIN. Reading rdb$match gives 1 and marks the row. rdb$row is its
// number. In place of a key, firecrest_rows takes:
inline constexpr int kUnmarkedRows = 0;    // It then forgets the marks.
inline constexpr int kRowsAndPadding = 1;  // At the end, a row of NULLs.

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_RUNTIME_H_
