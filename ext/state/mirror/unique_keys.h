// The unique keys by which REPLACE evicts rows of a source, which fires no
// trigger.
//
// An evicted row shares such a key with a row that was being written. So the
// triggers put that row's keys into the mirror's unique log, and a reader looks
// them up in the copy. Each entry is the key's number and then its values.
//
// A trigger must not compute an application's expression, so a key with one is
// logged by its number alone. The reader then counts the source's rows, and
// searches for those that are gone if there are too few.

#ifndef FIRECREST_EXT_STATE_MIRROR_UNIQUE_KEYS_H_
#define FIRECREST_EXT_STATE_MIRROR_UNIQUE_KEYS_H_

#include <set>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

struct UniqueKey {
  // Its definition, in a form that no renaming of a table or a column changes.
  std::string description;
  // The columns whose values are logged. None unless all parts are plain ones.
  std::vector<btree::KeyPart> parts;
  // The columns in which an UPDATE can give a row another key, or bring it into
  // a partial index.
  std::set<int> inputs;
  // It is a constraint, so ALTER TABLE cannot drop its columns.
  bool is_constraint = false;
};

// Leaves out those that include the row's own key, which the log has anyway.
std::vector<UniqueKey> UniqueKeysOf(const SourceTable& source);

// What Mirror::uniques holds for a mirror whose triggers log these keys.
std::string DescribeUniqueKeys(absl::Span<const UniqueKey> keys);

// The descriptions of the keys that its triggers log, by their numbers. A
// mirror with the triggers of format 2 has none, and no unique log.
std::vector<absl::string_view> LoggedUniqueKeys(const Mirror& mirror);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_UNIQUE_KEYS_H_
