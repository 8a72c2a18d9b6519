// Hands over the query inside a statement that is no query and no INSERT.
//
// That of a CREATE TABLE AS stays in its place. An UPDATE or DELETE becomes
//
//   DELETE FROM t WHERE _rowid_ IN (SELECT t._rowid_ FROM t WHERE condition)
//
// with that subquery handed over. SQLite then makes the changes.

#ifndef FIRECREST_EXT_STATEMENTS_INNER_QUERY_H_
#define FIRECREST_EXT_STATEMENTS_INNER_QUERY_H_

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"
#include "sql/text/glance.h"

namespace firecrest::ext {

// A change without a subquery is never looked at, and so never held up.
bool MayHaveInnerQuery(const sql::Glance& glance, absl::string_view text);

// `original` is what SQLite has prepared of `text`. The result is empty if that
// is to run as it is. No data is read.
absl::StatusOr<Statement> HandOverInnerQuery(Connection& connection,
                                             absl::string_view text,
                                             sqlite3_stmt* original);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_INNER_QUERY_H_
