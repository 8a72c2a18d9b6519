// For its own LIKE or GLOB with a constant prefix, SQLite offers a table two
// bounds that look like any others. They are not to be taken at their word: a
// blob or an infinite real can match the pattern and lie outside them.

#ifndef FIRECREST_EXT_TABLE_PATTERN_BOUNDS_H_
#define FIRECREST_EXT_TABLE_PATTERN_BOUNDS_H_

#include <cstdint>

#include "absl/strings/string_view.h"
#include "btree/value.h"

namespace firecrest::ext {

enum class Bounds : uint8_t {
  kOrdinary,  // No pattern gives these.
  // Just the text that starts with `low` lies between them, so a search for
  // that prefix is right whether or not they come from a pattern.
  kPrefix,
  kUnusable,  // They may come from a pattern, and no search suits both cases.
};

// Judges `column >= low AND column < high` under `collation`.
Bounds JudgeBounds(absl::string_view low, absl::string_view high,
                   btree::Collation collation);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_PATTERN_BOUNDS_H_
