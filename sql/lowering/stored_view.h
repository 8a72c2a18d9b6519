// A view with PLAN clauses is stored lowered, so that any query follows them. A
// comment keeps the query as it was written, for plans that name its streams.

#ifndef FIRECREST_SQL_LOWERING_STORED_VIEW_H_
#define FIRECREST_SQL_LOWERING_STORED_VIEW_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "sql/statement/catalog.h"

namespace firecrest::sql {

// What to store after AS.
std::string StoredQuery(absl::string_view written, absl::string_view lowered);

// The query in the CREATE VIEW statement `definition`. It is the written one
// only if that still lowers to what is stored: ALTER TABLE changes no comment,
// and a forged one must change no result.
absl::StatusOr<std::string> QueryOfView(absl::string_view definition,
                                        absl::string_view database,
                                        Catalog& catalog);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_STORED_VIEW_H_
