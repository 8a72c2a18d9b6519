// The triggers that keep a mirror equal to its source.
//
// They copy a row from the source as it is then, never from NEW, since other
// triggers may have written to it again. They break no constraint, so it does
// not matter that the conflict mode of the outer statement overrides theirs.
// They name their access paths, so no pin on the mirror reaches them.
//
// REPLACE deletes rows without firing a trigger. Such a row shared a unique key
// with the row just written, so a second table, which holds the columns of the
// unique indices under the same indices, tells which rows to look for. Unlike
// the mirror it can have partial indices, expressions and any collation.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_UPKEEP_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_UPKEEP_H_

#include <string>
#include <vector>

#include "ext/adoption/mirror_parts.h"
#include "ext/adoption/source_table.h"

namespace firecrest::ext {

// An SQL function for the triggers: whether the latest write to a Firecrest
// table was in the mode REPLACE.
inline constexpr char kReplacingFunction[] = "firecrest_replacing";

// In the trigger on the keys, if that was made after the other three. Then none
// of them can be dropped and put back without a change in their order.
inline constexpr char kMadeLast[] = "/* Made last. */";

// A column for a copy of the table: one that changes no value and, but for the
// INTEGER PRIMARY KEY, has no constraint.
std::string CopiedColumn(const btree::Schema& schema, int position);

// The statements that make and fill all parts but the mirror itself. The source
// has an INTEGER PRIMARY KEY.
std::vector<std::string> UpkeepStatements(const SourceTable& source,
                                          const MirrorParts& parts);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_UPKEEP_H_
