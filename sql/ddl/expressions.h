// The columns of a table, and the expressions that its definition has on them.

#ifndef FIRECREST_SQL_DDL_EXPRESSIONS_H_
#define FIRECREST_SQL_DDL_EXPRESSIONS_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "btree/schema.h"

namespace firecrest::sql {

// The error suggests other names.
absl::StatusOr<int> VisibleColumn(const btree::Schema& schema,
                                  absl::string_view name);

// The hidden column with this expression and condition, however they are
// spelt. It is added if there is none.
absl::StatusOr<int> HiddenColumnFor(absl::string_view expression,
                                    absl::string_view condition,
                                    btree::Schema& schema);

// The name tells what the column holds, so SQL that outlives an index can never
// read another's column in its place.
std::string HiddenColumnName(const btree::Column& column);

// The columns that `expression` reads. None if it does not parse.
std::vector<int> ColumnsReadBy(absl::string_view expression,
                               const btree::Schema& schema);

// Whether `expression` parses, names only columns, and calls only functions
// that `allows` by their name and number of arguments.
bool CallsOnly(absl::string_view expression, const btree::Schema& schema,
               absl::FunctionRef<bool(absl::string_view, int)> allows);

// `expression` with "`table`." before each column.
std::string WithQualifier(absl::string_view expression,
                          const btree::Schema& schema, absl::string_view table);

// `expression` with `name`, which is a token, for each use of `column`.
std::string WithColumnAs(absl::string_view expression,
                         const btree::Schema& schema, int column,
                         absl::string_view name);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_EXPRESSIONS_H_
