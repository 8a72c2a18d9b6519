// The definition of a mirror's copy.

#ifndef FIRECREST_EXT_ADOPTION_MIRROR_DEFINITION_H_
#define FIRECREST_EXT_ADOPTION_MIRROR_DEFINITION_H_

#include <string>
#include <vector>

#include "btree/schema.h"
#include "ext/state/mirror/source_table.h"

namespace firecrest::ext {

// The arguments of USING firecrest(...). An index is named after the source's,
// behind `prefix`, and unlike all `taken`. Those of an earlier copy, `before`,
// stay if their columns have.
std::string CopyArguments(const SourceTable& source, absl::string_view prefix,
                          std::vector<std::string> taken,
                          const btree::Schema* before = nullptr);

// The same as a schema, with the source's names for the indices.
absl::StatusOr<btree::Schema> CopySchema(const SourceTable& source,
                                         btree::Collation binary);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_MIRROR_DEFINITION_H_
