// Questions about a resolved statement. Each sees through merged sources and
// the aliases of result columns.

#ifndef FIRECREST_SQL_STATEMENT_ANALYSIS_H_
#define FIRECREST_SQL_STATEMENT_ANALYSIS_H_

#include <algorithm>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// Returns false to skip what lies below the node.
using ExprVisitor = absl::FunctionRef<bool(const Expr&)>;

// Visits parents first, and goes into subqueries.
void Walk(const Expr& expr, ExprVisitor visit);
void Walk(const Block& block, ExprVisitor visit);
void Walk(const Query& query, ExprVisitor visit);
// All of `block` but FROM and WHERE.
void WalkAfterJoin(const Block& block, ExprVisitor visit);
bool Contains(const Expr& expr, absl::FunctionRef<bool(const Expr&)> wanted);

// The ON conditions under `join`, which may be null.
std::vector<Expr*> JoinConditions(const Join* join);

// What a column stands for, or null if it is not a stand-in.
const Expr* StandsFor(const Expr& expr);

// `expr` without parentheses and stand-ins.
const Expr& Core(const Expr& expr);

// Whether it is the alias of an aggregate, inside a subquery. The resolver
// leaves that as a literal, whose text has a meaning only in its own place.
inline bool IsOpaqueAlias(const Expr& expr) {
  return expr.kind == Expr::Kind::kLiteral && !expr.name.empty();
}

// Whether `expr` is a column of a source that is not merged. Pass a Core.
inline bool IsColumn(const Expr& expr) {
  return expr.kind == Expr::Kind::kColumn && expr.source != nullptr;
}

// Appends the operands of nested ANDs.
void AppendConjuncts(const Expr* expr, std::vector<const Expr*>& conjuncts);

// Whether evaluating it twice gives the same value.
bool IsDeterministic(const Expr& expr);

// Whether it is an operator that SQLite runs by calling a function of that
// name.
bool IsOperatorFunction(const Expr& expr);

// Whether `condition` cannot be true when all columns of some sources are NULL.
using SourceTest = absl::FunctionRef<bool(const Source*)>;
bool RejectsNulls(const Expr& condition, SourceTest is_null);

// TRUE or FALSE.
bool IsTruthValue(const Expr& expr);

bool IsRowValue(const Expr& expr);

// Whether it is a call of an aggregate, and not of a window function.
inline bool IsAggregate(const Expr& expr) {
  return expr.kind == Expr::Kind::kCall && expr.function.aggregate &&
         expr.window == nullptr;
}

// IN (query) or NOT IN (query), also when spelt "= ANY" or "<> ALL".
bool IsMembership(const Expr& expr);

// Whether an arm was written with a PLAN clause.
bool CarriesPlan(const Query& query);

bool SameExpr(const Expr& a, const Expr& b);

ColumnType TypeOf(const Expr& expr);
ColumnType TypeOf(const Source& source, int column);
bool HasExplicitCollation(const Expr& expr);

// What SQLite applies to both sides in `left = right`.
ColumnType ComparisonType(const Expr& left, const Expr& right);

// Whether `column` is the rowid or another name for it.
bool IsRowid(const Source& source, int column);

// The result column that a term of GROUP BY or ORDER BY stands for, or else the
// term.
const Expr& TermOf(const Expr& term, const Block& block);

// Whether its query has a LIMIT of literals or parameters, which counts the
// rows of one table.
bool LimitsRows(const Block& block);

// Whether `block` only joins and filters, and is all of its query.
bool IsSimple(const Block& block);

// The sources of `block`, with those of a merged source in its place.
std::vector<Source*> StreamsOf(const Block& block);

// What makes the rows of a derived table, a view or a common table; else null.
inline const Query* QueryOf(const Source& source) {
  return source.common_table != nullptr ? source.common_table->query
                                        : source.query;
}

inline bool IsRecursive(const CommonTable& table) {
  return std::ranges::any_of(table.readers, &Source::recursive);
}

// Whether a plan names `source` itself rather than the tables inside it.
bool IsLeaf(const Source& source);
std::vector<Source*> LeavesOf(const Block& block);
std::vector<Source*> LeavesOf(const Query& query);

// The names that lead to `source` from the query that has its PLAN line.
std::vector<std::string> PathOf(const Source& source);

// Whether a plan has some stream read its table in that way.
inline bool AnyIsVia(const Statement& statement, Via via) {
  return std::ranges::count(statement.sources, via, &Source::via) > 0;
}

// The queries that have a PLAN line: subqueries first, the statement last.
std::vector<Query*> PlannedQueries(const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_ANALYSIS_H_
