// What a statement computes, as a tree of relational operators.
//
// The binder makes it, the rewrites improve it, and the optimizer chooses the
// operators that run it. Expressions read columns by ids that are unique in the
// statement, so a subtree can move without being renumbered.

#ifndef FIRECREST_PLANNER_LOGICAL_TREE_H_
#define FIRECREST_PLANNER_LOGICAL_TREE_H_

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "planner/access.h"
#include "planner/expression.h"
#include "planner/request.h"

namespace firecrest::planner::logical {

// How a plan and an explanation name a table or a derived table.
struct Label {
  int stream = -1;  // Numbers the items of the statement's FROM clauses.
  std::string table;
  std::string alias;
};

// Some columns of a table.
struct TableColumns {
  int table = 0;  // Its position among the tables that a run is given.
  std::vector<ColumnId> ids;
  std::vector<int> columns;  // For each id, the table's column.
};

// The rows of a Firecrest table or of a mirror.
struct Scan : TableColumns {
  Access access;  // What a plan demands.
};

// Adds the columns of the row that `rowid` names, or NULLs if that is NULL.
struct Fetch : TableColumns {
  ColumnId rowid = 0;
};

// The rows of a query that SQLite runs. It reads what the engine cannot, or it
// finishes the work of its one input.
struct HostQuery {
  std::string sql;
  std::vector<ColumnId> ids;
  int table = -1;    // The ordinary table,
  double share = 1;  // and about what share of it the query gives.
  double rows = 1;   // With neither a table nor an input: about how many.
  // With a LIMIT of its own, SQLite might not have computed all of the input.
  bool may_end_early = false;
  std::vector<ColumnId>
      arguments;  // The input's columns, as the query has them.
  // For some of the `ids` of an ordinary table, which an index leads with: the
  // same query, for only those rows whose value is among the rows handed to it.
  std::map<ColumnId, std::string> searches;

  bool IsSearchedBy(ColumnId id, btree::Collation collation) const {
    return collation == btree::Collation::kBinary && searches.contains(id);
  }
};

// Some columns of Statement::common_tables[table].
struct CommonTableScan : TableColumns {};

struct Filter {
  Expressions conditions;
};

// Gives only these columns. One that it hands on as it is may keep its id.
struct Project {
  std::vector<ColumnId> ids;
  Expressions values;
};

// A semi-join keeps the left rows that have a match, and an anti-join the
// others. A mark join keeps all, and says which is which. The numbers are
// stored in SQL that earlier releases wrote.
enum class JoinKind : uint8_t { kInner, kLeft, kSemi, kAnti, kMark };

// Whether a left row with no match is in the result.
inline bool KeepsUnmatched(JoinKind kind) {
  return kind != JoinKind::kInner && kind != JoinKind::kSemi;
}

struct Join {
  JoinKind kind = JoinKind::kInner;
  Expressions conditions;
  // A plan demands this method, and the inputs in this order.
  std::optional<JoinMethod> forced;
  ColumnId mark = -1;  // Of kMark: 1 for a row with a match, and otherwise 0.
  // It stands for the value of a subquery, and so gives each left row once.
  bool is_subquery = false;
  // It stands for an IN whose subquery is not correlated, so that SQLite would
  // list all of the right rows once.
  bool is_list = false;

  bool has_right_columns() const { return kind <= JoinKind::kLeft; }
};

struct Key {
  Expression value;
  btree::Collation collation = btree::Collation::kBinary;
  bool descending = false;
  bool nulls_high = false;  // NULL counts as the greatest value.

  friend bool operator==(const Key&, const Key&) = default;
};

// Whether rows that are equal in these keys compare equal in that column.
bool IsAmongKeys(ColumnId id, absl::Span<const Key> keys);

struct AggregateCall {
  // The numbers up to kMax are stored in SQL that earlier releases wrote.
  enum class Function : uint8_t {
    kCount,
    kSum,
    kTotal,
    kAvg,
    kMin,
    kMax,
    kVarSamp,
    kVarPop,
    kStddevSamp,
    kStddevPop,
    // From here on they take a group's values in order.
    kGroupConcat,
    kPercentile,
    kPercentileCont,
    kPercentileDisc
  };

  Function function = Function::kCount;
  std::optional<Expression> argument;  // Only count(*) has none.
  btree::Collation collation = btree::Collation::kBinary;
  bool distinct = false;
  Expressions filter;
  // An operand: the separator of kGroupConcat, or the place of a percentile.
  int parameter = -1;
  // Of kGroupConcat: the order of its values, and what `distinct` compares if
  // that is not the argument.
  std::vector<Key> order;
  std::optional<Expression> distinct_by;

  bool is_extreme() const {
    return function == Function::kMin || function == Function::kMax;
  }
  bool sorts() const { return function >= Function::kGroupConcat; }
  friend bool operator==(const AggregateCall&, const AggregateCall&) = default;
};

// A row for each group; without keys, exactly one. DISTINCT has no calls.
struct Aggregate {
  std::vector<Key> keys;
  std::vector<AggregateCall> calls;
  std::vector<ColumnId> results;  // For each call.
  // Columns of the input that it hands on. As in SQLite, they come from the row
  // that gave the last min() or max() its value, or else from the first.
  ColumnSet carried;

  // Whether all rows of a group compare equal in that column.
  bool IsKey(ColumnId id) const { return IsAmongKeys(id, keys); }
};

// Rows that tie keep their order.
struct Sort {
  std::vector<Key> keys;
};

// The rows of its partition that a window function sees from the current one.
struct Frame {
  // What distances count: rows, groups of peers, or the value of the one key.
  enum class Unit : uint8_t { kRows, kGroups, kRange };
  enum class Exclusion : uint8_t { kNone, kCurrentRow, kGroup, kTies };

  struct Bound {
    int distance = -1;  // An operand; none for the current row.
    bool precedes = false;
    friend bool operator==(const Bound&, const Bound&) = default;
  };

  Unit unit = Unit::kRows;
  // Nothing if unbounded.
  std::optional<Bound> start;
  std::optional<Bound> end;
  Exclusion exclusion = Exclusion::kNone;

  friend bool operator==(const Frame&, const Frame&) = default;
};

struct WindowCall {
  // The first are those of AggregateCall. first_value() is an nth_value().
  enum class Function : uint8_t {
    kCount,
    kSum,
    kTotal,
    kAvg,
    kMin,
    kMax,
    kRowNumber,
    kRank,
    kDenseRank,
    kPercentRank,
    kCumeDist,
    kNtile,
    kLag,
    kLead,
    kLastValue,
    kNthValue
  };

  Function function = Function::kCount;
  Expressions
      arguments;    // A value, and for lag() and lead() perhaps a default.
  int number = -1;  // An operand: the count or the distance, if it is not 1.
  btree::Collation collation = btree::Collation::kBinary;
  Frame frame;

  AggregateCall::Function aggregate() const {
    return static_cast<AggregateCall::Function>(function);
  }
  bool sums() const {
    return function >= Function::kSum && function <= Function::kAvg;
  }
  int64_t least_number() const {
    return function == Function::kLag || function == Function::kLead ? 0 : 1;
  }
  bool heeds_frame() const {
    return function <= Function::kMax || function >= Function::kLastValue;
  }
  bool counts_peers() const {
    return function >= Function::kRank && function <= Function::kCumeDist;
  }

  friend bool operator==(const WindowCall&, const WindowCall&) = default;
};

// Sorts its rows, and adds a column for each call.
struct Window {
  // Those of the partition, those of the order, and any that only break ties.
  std::vector<Key> keys;
  size_t partition_keys = 0;
  size_t order_keys = 0;
  std::vector<WindowCall> calls;
  std::vector<ColumnId> results;  // For each call.

  // A count or a distance is no literal, and may turn out to be invalid.
  bool checks_numbers = false;

  absl::Span<const Key> deciding_keys() const {
    return absl::MakeSpan(keys).first(partition_keys + order_keys);
  }
  absl::Span<const Key> partition() const {
    return deciding_keys().first(partition_keys);
  }
  absl::Span<const Key> order() const {
    return deciding_keys().last(order_keys);
  }
};

// Both are operands. A negative count is no limit.
struct Limit {
  int count = 0;
  int offset = 0;
};

// The rows of each input in turn. The other set operations group these.
// The ids may be those of the first input.
struct UnionAll {
  std::vector<ColumnId> ids;
  std::vector<std::vector<ColumnId>>
      arms;  // For each input and id, its column.
};

struct Operator {
  std::variant<Scan, Fetch, HostQuery, CommonTableScan, Filter, Project, Join,
               Aggregate, Sort, Limit, UnionAll, Window>
      kind;
  std::vector<Operator> inputs;
  Label label;

  // Null unless it is of that kind.
  template <typename Kind>
  Kind* As() {
    return std::get_if<Kind>(&kind);
  }
  template <typename Kind>
  const Kind* As() const {
    return std::get_if<Kind>(&kind);
  }
};

// A tree, and the columns of its result in order.
struct Query {
  Operator root;
  std::vector<ColumnId> outputs;
};

struct Statement {
  Query query;
  std::vector<OperandSource> operands;
  // Neither kind reads a column of the query around it.
  std::vector<Query> subqueries;     // Of the operands.
  std::vector<Query> common_tables;  // Each reads only earlier ones.
  // By column id: the affinity that its values have had, if any.
  std::vector<std::optional<btree::Affinity>> affinities;

  int column_count() const { return static_cast<int>(affinities.size()); }
  ColumnId AddColumn(std::optional<btree::Affinity> affinity = {});
  int AddOperand(OperandSource source);
  int AddLiteral(btree::Value value);

  // All of them: the subqueries, the statement's own, and then the common
  // tables from the last to the first. So each follows those that read it.
  std::vector<Query*> Queries();
};

// An operator of that kind over `input`, or over two.
template <typename Kind>
Operator Over(Operator input, Kind kind) {
  Operator result = {std::move(kind)};
  result.inputs.push_back(std::move(input));
  return result;
}
Operator Joined(Operator left, Operator right, Join join);
// Gives `input` itself if there are no conditions.
Operator Filtered(Operator input, Expressions conditions);

ColumnSet OutputsOf(const Operator& op);
// Null unless a scan below `op` gives its rowids as that column.
const Scan* ScanOfRowid(const Operator& op, ColumnId id);

// Visits the expressions of `op` itself, and not those of its inputs.
void ForEachExpression(const Operator& op,
                       absl::FunctionRef<void(const Expression&)> visit);
// The columns of its inputs that `op` itself looks at.
ColumnSet ColumnsRead(const Operator& op);

// The same expression with `values[i]` in the place of the column `ids[i]`.
Expression Substituted(Expression expression, absl::Span<const ColumnId> ids,
                       const Expressions& values);

// Whether `op` or anything below it is of that kind.
template <typename Kind>
bool Has(const Operator& op) {
  return op.As<Kind>() != nullptr || std::ranges::any_of(op.inputs, Has<Kind>);
}

// Whether any expression or operand can be an error.
bool MayFail(const Statement& statement);

// The longest path of operators from the root, through common tables and one
// subquery. The engine's use of the stack grows with it.
int HeightOf(const Statement& statement);

// A short form on one line, for tests: "filter[#1 < ?0](scan0[#1])".
std::string ToString(const Operator& op);

}  // namespace firecrest::planner::logical

#endif  // FIRECREST_PLANNER_LOGICAL_TREE_H_
