// Before 3.46 SQLite's parser has a stack of 100 symbols, which a dozen nested
// queries fill. This rewrites a statement so that it needs little of it.
//
// What nests deeply moves to a common table that is NOT MATERIALIZED. SQLite
// expands that where it is named, so its columns still mean the same.

#ifndef FIRECREST_SQL_LOWERING_FLATTEN_H_
#define FIRECREST_SQL_LOWERING_FLATTEN_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "sql/statement/catalog.h"

namespace firecrest::sql {

// `body` is a query or a change in SQLite's own SQL. It comes back as it is if
// it nests little.
absl::StatusOr<std::string> Flatten(absl::string_view body, Catalog& catalog);

// Whether `body` may come near the end of such a stack.
absl::StatusOr<bool> NestsDeeply(absl::string_view body, Catalog& catalog);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_FLATTEN_H_
