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

// Whether HasSureColumn() holds for each derived table that the value comes
// through. The binder sees to it for the queries that the engine runs itself.
bool HasSureOrigin(const Expr& written);

// Whether a comparison with it is of numbers, whatever the other side's type.
bool ComparesAsNumber(const Expr& expr);

// Whether a field of a row value in an IN compares as = does whatever index
// SQLite uses: both sides have one type.
bool IsPlainField(const Expr& left, const Expr& right);

// Whether `left` IN (SELECT `right`) compares as = does.
bool IsPlainMembership(const Expr& left, const Expr& right);

// But for the rank of a full-text search, a hidden column of a virtual table is
// no plain value. It may be an argument, or stand for the table's cursor.
bool HoldsValue(const Source& source, int column);

// A subtype marks a value as JSON, a vector or a pointer. No column of the
// engine keeps one.
bool MakesSubtype(const Expr& node);
bool TakesSubtype(const Expr& node);

// Whether a call may get one from a view, a subquery, an aggregate or a
// generated column. SQLite keeps it on some of those ways.
bool MayLoseSubtype(const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_TYPES_H_
