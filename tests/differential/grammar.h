// A recursive grammar of SQLite's queries, whose productions give reducible
// text. A query has one right answer whatever its plan:
//   - Of values that are equal yet different, DISTINCT, GROUP BY, UNION, min()
//     and a tie in an order may give any. Such a value is settled before it is
//     used, or else the result is marked as loose.
//   - An ORDER BY leaves no ties between different rows, and a LIMIT has one.
//   - Sums are exact, and no expression fails on some rows only.

#ifndef FIRECREST_TESTS_DIFFERENTIAL_GRAMMAR_H_
#define FIRECREST_TESTS_DIFFERENTIAL_GRAMMAR_H_

#include <string>
#include <vector>

#include "tests/differential/tables.h"
#include "tests/support/random.h"

namespace firecrest::test {

using Texts = std::vector<std::string>;

// An expression that needs no parentheses, and what is known of its values.
struct Value {
  std::string sql;
  Domain domain;
  bool tame = false;  // See IsTame().
};
using Values = std::vector<Value>;

// What a FROM clause can name.
struct Relation {
  std::string name;
  Values columns;  // A table's rowid is the last.
  double rows = 1;
  const Table* table = nullptr;
};

Relation RelationOf(const Table& table);

// What an expression can name.
struct Scope {
  Values values;
  Values outer;           // Of enclosing queries, or the other side of a join.
  int outer_percent = 0;  // How many operands are to come from `outer`.
  Values exported;        // For subqueries to see.
  Values rowids;          // Together they tell rows apart. Empty if none do.
  std::vector<Values> keys;  // The columns of each index.
  double rows = 1;           // How often an expression may be evaluated.
};

enum class Forcing { kNone, kHints, kClauses, kPin };

// The state of the making of one statement.
struct Context {
  // Whether to nest another query, which uses up one of `subqueries`.
  bool Nests(int percent);
  // Whether to take an unusual turn.
  bool Strays() { return random.Percent(stray_percent); }
  std::string NewName(const char* prefix);
  std::string NewParameter(const Domain& domain);

  Random& random;
  std::vector<Relation> relations;
  double budget = 0;  // Of rows that nested loops may visit.
  int subqueries = 0;
  int stray_percent = 0;
  int parameter_percent = 0;
  bool groups = false;  // Most queries group, as Firecrest's own operators do.
  bool may_overflow = false;   // SQLite is sure to compute each sum.
  bool may_keep_right = true;  // By a RIGHT or FULL JOIN.
  Forcing forcing = Forcing::kNone;

  std::vector<Domain> parameters;  // Of ?1, ?2 and so on.
  std::string pin;                 // Under Forcing::kPin, the plan to pin.
  int names = 0;
};

// expressions.cc

// One of `values`, if possible one that may equal a value of `domain`.
const Value& Resembling(Random& random, const Values& values,
                        const Domain& domain);
// A literal or parameter to compare with values of `domain`.
std::string Constant(Context& context, Domain domain);
// Now and then gives `sql` another affinity or collation, or hides it.
std::string Disguised(Context& context, const std::string& sql);
// Something to compare `subject` with.
std::string Operand(Context& context, const Scope& scope, const Value& subject);
// `value`, or now and then an expression over it.
Value Derived(Context& context, const Scope& scope, const Value& value);
// The same value for all that some collation holds equal to `value`.
Value Settled(const Value& value);
// `scope` without its outer values and with no subquery seeing them.
Scope Local(Scope scope);
// Leading columns of an index, or any values: what to sort or group by.
Values KeyValues(Random& random, const Scope& scope);
Texts SqlOf(const Values& values);
std::string List(const Texts& items);

// conditions.cc

std::string Condition(Context& context, const Scope& scope);
// LIKE or GLOB, if possible on a column of words.
std::string TextMatch(Context& context, const Scope& scope);
// An OR whose branches differ only in their operands.
std::string Alternatives(Context& context, const Scope& scope);
// A condition that ties the values of `scope` to its outer ones.
std::string Link(Context& context, Scope scope);
// The conjunction of `terms` after `keyword`, or "" if there are none.
std::string Clause(const char* keyword, const Texts& terms);

// sources.cc

struct Source {
  std::string alias;
  const Table* table = nullptr;
  bool bare = false;  // Its columns are named without the alias.
};

struct From {
  std::string sql;  // With a HintSlot() after each Firecrest table.
  std::vector<Source> sources;
  Scope scope;
  Values merged;  // What USING makes of two columns.
  Texts links;    // For the WHERE clause.
};

// One that can be read `runs` times within the budget, or else a small one.
const Relation& Affordable(Context& context, double runs);
// One relation, under an alias or bare.
From FromRelation(Context& context, const Relation& relation, bool bare);
// A FROM clause in `outer`, which is null for the statement's own. It starts
// with `first`, unless that is null.
From RandomFrom(Context& context, const Scope* outer, const Relation* first);
// A WITH clause, whose tables are added to the context's relations.
std::string With(Context& context);

// forcing.cc

std::string HintSlot(const std::string& alias);
// An access method, as PLAN text spells it, that may serve `conditions`.
std::string RandomAccess(Random& random, const Source& source,
                         const std::string& conditions);
// The text of `from` and then `rest`, the clauses up to ORDER BY, with the
// hints or the PLAN clause that the context asks for.
std::string Forced(Context& context, const From& from, const std::string& rest);

// aggregates.cc

// An aggregate over the rows of `scope`, to be settled unless it is tame.
Value Aggregate(Context& context, const Scope& scope);
// A settled window function. It may add definitions to `windows`.
Value WindowFunction(Context& context, const Scope& scope, Texts& windows);

// selects.cc

// The place of a query.
enum class Use {
  kStatement,  // May be loose.
  kTable,      // Its columns are named c1, c2 and so on.
  kSet,        // For IN and EXISTS.
  kFirstRow,
  kSequence,  // All rows, in one order.
};

struct Shape {
  Use use = Use::kStatement;
  std::vector<Domain> columns;  // What each should resemble. Empty for any.
};

struct Query {
  std::string sql;
  Values columns;
  double rows = 1;
  Texts names;  // By which the ORDER BY of a compound can name the columns.
  bool loose = false;  // Equal values may stand for each other in its result.
};

// `outer` is null for a statement, and empty for a query that sees nothing.
Query Select(Context& context, const Scope* outer, const Shape& shape);
// A query in parentheses, which may be correlated with `scope`.
std::string Subquery(Context& context, const Scope& scope, Use use,
                     const Values& like);
// `query` under `name`.
Relation RelationOf(const Query& query, const std::string& name);

// blocks.cc

// What a compound asks of its arms.
struct Arm {
  // If not null, each arm gives these columns of this relation.
  const Relation* relation = nullptr;
  std::vector<int> columns;
  bool settled = false;
  bool no_affinity = false;
};

// One SELECT, without WITH. `arm` is null unless it is part of a compound.
Query Block(Context& context, const Scope* outer, const Shape& shape,
            const Arm* arm);

// ordering.cc

// Comparing more rows than this one by one is seldom worth its time.
constexpr double kManyRows = 700;

bool NeedsOrder(Use use);
// An ORDER BY term.
std::string Directed(Context& context, const std::string& sql);
// ORDER BY terms for all of `count` result columns.
std::string ByPositions(Context& context, size_t count);
// ORDER BY `terms`, and perhaps a LIMIT, to follow `query`.
std::string Ending(Context& context, Use use, const std::string& terms,
                   const Query& query);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_GRAMMAR_H_
