// Where SQLite's rules for types depend on its release or on its plan, so that
// only SQLite can give the answer.

#ifndef FIRECREST_SQL_BIND_TYPES_H_
#define FIRECREST_SQL_BIND_TYPES_H_

#include "sql/statement/tree.h"

namespace firecrest::sql {

// Whether TypeOf() is what every release applies when it compares the value.
bool HasSureType(const Expr& written);

// Whether a column of a derived table has the type of its first arm, and the
// values that the arms give, whether SQLite stores the table or merges it.
bool HasSureColumn(const Query& query, size_t column);

// Whether `left` IN (SELECT `right`) compares as = does.
bool IsPlainMembership(const Expr& left, const Expr& right);

// A subtype marks a value as JSON, a vector or a pointer. No column of the
// engine keeps one.
bool MakesSubtype(const Expr& node);
bool TakesSubtype(const Expr& node);

// Whether a call may get one from a view, a subquery, an aggregate or a
// generated column. SQLite keeps it on some of those ways.
bool MayLoseSubtype(const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_TYPES_H_
