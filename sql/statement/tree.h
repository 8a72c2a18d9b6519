// The structure of a statement.
//
// Each node keeps the span of source text it came from, so whatever needs no
// rewriting is copied as it was written. The parser makes the nodes; fields
// under "Resolved" are filled in by resolver.h, and those under "Arranged" by
// sql/lowering. A Statement owns all its nodes and texts.

#ifndef FIRECREST_SQL_STATEMENT_TREE_H_
#define FIRECREST_SQL_STATEMENT_TREE_H_

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "planner/hint.h"
#include "sql/plan/plan.h"
#include "sql/statement/catalog.h"

namespace firecrest::sql {

struct Block;
struct Query;
struct Source;
struct Window;

// Part of a source text. An empty span marks where an absent clause would go.
using Span = absl::string_view;

struct Expr {
  enum class Kind : uint8_t {
    kLiteral,
    kParameter,
    kColumn,
    kParentheses,
    kUnary,
    kBinary,  // Also LIKE and its kin, with an ESCAPE as the third operand.
    kAnd,     // Two or more operands.
    kOr,
    kIsNull,
    kBetween,
    kInList,
    kCollate,
    kCast,
    kCall,
    kScalar,  // These four have a `query`.
    kExists,
    kInQuery,
    kQuantified,  // ALL or ANY.
    kInTable,     // x IN name.
    kOther,       // CASE, RAISE or a row value.
  };

  Kind kind = Kind::kLiteral;
  Span text;  // Empty if the node was not written but implied.
  // An operator in one spelling ("=", "<>", "IS NOT", "STARTING"), a function's
  // name in upper case, a type or a collation.
  std::string op;
  std::vector<Expr*> operands;  // In the order written.
  Query* query = nullptr;
  std::vector<std::string> name;   // kColumn and kInTable, with qualifiers.
  bool negated = false;            // NOT IN, NOT LIKE, IS NOT NULL and so on.
  bool all = false;                // kQuantified: ALL rather than ANY.
  const Window* window = nullptr;  // Of a kCall with OVER.
  int arguments = 0;      // kCall: the other operands are from FILTER and OVER.
  bool distinct = false;  // kCall.
  bool filtered = false;  // kCall: an operand is from FILTER.
  bool descending = false;  // In ORDER BY.
  Span
      moved_nulls;  // There, a NULLS clause that makes NULL the greatest value.
  int height = 1;

  // Resolved. A kColumn that is none of these is TRUE, FALSE or a "string".
  Source* source = nullptr;
  int column = 0;  // In source->columns, or btree::kRowidColumn.
  // It names a result column, or one of USING. Arranging gives one to any
  // expression that has an index.
  Expr* meaning = nullptr;
  int position = 0;  // In ORDER BY it names this result column, from 1.
  FunctionTraits function;

  // Arranged. A condition for which NULL is as good as false.
  bool filters = false;
  // Arranged. For a column that an index computes: what it stands in for.
  const Expr* computed_as = nullptr;
};

// Its terms are also among the operands of its call, or the block's `others`.
struct Window {
  std::string name;  // In a WINDOW clause.
  std::string base;  // The name of the window that it extends, if any.
  std::vector<Expr*> partition;
  std::vector<Expr*> order;
  Span frame;
};

struct CommonTable {
  std::string name;
  std::vector<std::string> columns;  // Empty if they are not listed.
  bool materialized = false;
  Span text;
  Query* query = nullptr;

  // Resolved.
  std::vector<Source*> readers;
  // It stays in the WITH clause. Otherwise its one reader takes it in.
  bool shared = false;
};

struct With {
  Span text;
  bool recursive = false;
  std::vector<CommonTable*> tables;
};

// One item of a FROM clause, or the table that a statement changes.
struct Source {
  std::string database;
  std::string name;  // Empty for a derived table.
  std::string alias;
  Span text;
  bool called = false;  // The name is followed by parentheses.
  std::vector<Expr*> arguments;
  std::vector<std::string> column_names;  // Listed after a derived table.
  Span indexed_by;                        // Or NOT INDEXED.
  // A derived table. Once resolved, also a view or a common table.
  Query* query = nullptr;
  Block* block = nullptr;

  // Resolved.
  const Relation* relation = nullptr;
  CommonTable* common_table = nullptr;
  bool recursive = false;  // A common table's reference to itself.
  bool qualify = false;    // Its bare name could mean something else.
  std::vector<ColumnInfo> columns;

  // Arranged.
  std::optional<planner::Access> access;  // Demanded by a plan.
  Via via = Via::kEither;                 // Likewise.
  bool merged = false;  // The sources of `query` take its place in `block`.
  std::string handle;   // An alias that is unique in the statement.
  // Without a plan: streams known to be read first, whose values it may use.
  std::vector<const Source*> earlier;

  const std::string& exposed_name() const {
    return alias.empty() ? name : alias;
  }
  bool is(Relation::Kind kind) const {
    return relation != nullptr && relation->kind == kind;
  }
};

struct Join {
  enum class Kind : uint8_t { kSource, kInner, kLeft, kRight, kFull };

  Kind kind = Kind::kSource;
  Source* source = nullptr;
  Join* left = nullptr;
  Join* right = nullptr;
  bool cross = false;
  bool natural = false;
  bool aliased = false;                    // (a JOIN b) AS c
  std::vector<std::string> using_columns;  // Once resolved, NATURAL's too.
  Expr* on = nullptr;  // Once resolved, also what USING or NATURAL implies.

  bool keeps_right() const {
    return kind == Kind::kRight || kind == Kind::kFull;
  }
};

struct Limit {
  Expr* count = nullptr;
  Expr* offset = nullptr;
  Expr* from_row = nullptr;  // ROWS from_row TO count.
  Span text;
  bool firebird = false;  // Not written as LIMIT.

  bool present() const { return count != nullptr || offset != nullptr; }
};

struct ResultColumn {
  Expr* expr = nullptr;              // Null for a star.
  std::optional<std::string> alias;  // For a star, its qualifier.
  Span text;
  Span spelling;  // What SQLite calls it for want of a name.
};

struct Output {
  std::string name;
  Expr* expr = nullptr;
  std::string alias;  // If it was written, or comes from a star.
};

// A plan whose names have been resolved. It holds no SORT.
struct Shape {
  Plan::Kind kind = Plan::Kind::kStream;
  Source* source = nullptr;
  std::vector<Shape> inputs;

  friend bool operator==(const Shape&, const Shape&) = default;
};

// One SELECT or VALUES, or the search of an UPDATE or DELETE.
struct Block {
  Query* query = nullptr;
  Span text;
  std::string set_operator;    // Before it: "UNION ALL", "EXCEPT" and so on.
  bool parenthesized = false;  // "(query)", read as SELECT * FROM (query).
  bool distinct = false;
  Limit first_skip;
  std::vector<ResultColumn> results;
  Span results_text;
  Join* from = nullptr;
  std::vector<Source*> sources;
  Expr* where = nullptr;
  Span tables_text;  // FROM and WHERE.
  std::vector<Expr*> group_by;
  Expr* having = nullptr;
  Span groups_text;  // GROUP BY and HAVING.
  std::vector<const Window*> windows;
  std::vector<Expr*> others;  // From WINDOW, VALUES or SET.
  int values_width = 0;       // Zero unless it is VALUES.
  std::optional<Plan> plan;
  Span plan_text;

  // Resolved.
  std::vector<Output> outputs;  // With stars expanded.
  bool aggregate = false;
  bool windowed = false;

  // Arranged.
  std::optional<Shape> forced;
  // In x IN (SELECT y ...) whose plan needs it for an index: x = y.
  const Expr* correlation = nullptr;
};

struct Query {
  Span text;
  With with;
  std::vector<Block*> arms;
  std::vector<Expr*> order_by;
  Span order_text;
  Limit limit;
  bool lock = false;  // WITH LOCK; limit.text covers it.

  // Resolved.
  Source* reader = nullptr;  // The source whose rows it makes, if any.
  bool from_view = false;
  bool first_row_only = false;  // It is a scalar subquery, or that of EXISTS.
  bool unordered = false;       // It is that of an IN.
};

struct Edit {
  Span span;
  std::string text;
};

struct Statement {
  enum class Kind : uint8_t { kOther, kSelect, kInsert, kUpdate, kDelete };

  Statement() = default;
  Statement(const Statement&) = delete;
  Statement& operator=(const Statement&) = delete;

  Kind kind = Kind::kOther;
  Span prefix;  // EXPLAIN, or CREATE VIEW or TABLE up to AS.
  Span body;    // What follows, without the semicolon.
  Span suffix;
  Span tail;  // ON CONFLICT and RETURNING, which the parser passes over.
  bool creates_view = false;
  std::string home;  // The only database that a stored view can see.

  // For UPDATE and DELETE, one block whose first source is `target`. Null for
  // kOther and INSERT .. DEFAULT VALUES.
  Query* query = nullptr;
  With with;  // Before INSERT, UPDATE or DELETE.
  Source* target = nullptr;
  // In an INSERT of rows that lists no columns, the token before them.
  Span before_rows;
  std::vector<Query*> tail_queries;  // Only for whoever has parsed them.
  // UPDATE: the columns that each of the block's `others` is assigned to.
  std::vector<std::vector<std::string>> assigned;
  bool has_plans = false;
  bool has_spellings = false;  // Firebird's, apart from PLAN and the next.
  bool names_db_key = false;   // SQLite knows that name in a Firecrest table.
  // It has a Unicode space, which SQLite takes for a part of a name.
  bool has_unusual_spaces = false;
  // By where they start: the changes to single tokens that make a rewritten
  // text SQLite's, such as the number for each "?".
  std::map<const char*, Edit> token_edits;

  // Resolved, or set earlier by whoever prints the statement for a connection.
  Catalog* catalog = nullptr;
  // Resolved: every query that is run, each after those inside it.
  std::vector<Query*> resolved;
  bool uses_collations = false;

  std::deque<std::string> texts;
  std::deque<Expr> exprs;
  std::deque<Window> windows;
  std::deque<Source> sources;
  std::deque<Join> joins;
  std::deque<Block> blocks;
  std::deque<Query> queries;
  std::deque<CommonTable> common_tables;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_TREE_H_
