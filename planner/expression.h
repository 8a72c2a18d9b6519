// A scalar expression over the rows of a relational tree, with all that SQL
// leaves implicit spelt out: it has no names, and no affinity of its own.

#ifndef FIRECREST_PLANNER_EXPRESSION_H_
#define FIRECREST_PLANNER_EXPRESSION_H_

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "btree/value.h"

namespace firecrest::planner {

// Numbers a column within its whole statement.
using ColumnId = int;
// Ascending, and each only once.
using ColumnSet = std::vector<ColumnId>;

struct Expression {
  // The numbers up to kCall are stored in SQL that earlier releases wrote.
  enum class Kind : uint8_t {
    kColumn,   // `number` is its id.
    kOperand,  // `number` is its position among the statement's operands.
    // What a comparison's affinity makes of a value.
    kAsNumber,
    kAsText,
    kAdd,
    kSubtract,
    kMultiply,
    kDivide,
    // These compare under `collation`.
    kEqual,
    kNotEqual,
    kIs,
    kIsNot,
    kLess,
    kLessOrEqual,
    kGreater,
    kGreaterOrEqual,
    kIn,  // The second operand is a list, perhaps with an affinity.
    kNot,
    kAnd,
    kOr,
    kCase,  // Pairs of condition and value, and then the value otherwise.
    kCall,  // `name` is that of a function or an operator of the host's.
    // `name` is an expression in the host's SQL, with ?1, ?2 and so on for the
    // operands. Nested calls go this way if one passes a subtype to the next.
    kSql,
  };

  Kind kind = Kind::kColumn;
  std::vector<Expression> operands;
  int number = 0;
  btree::Collation collation = btree::Collation::kBinary;
  std::string name;
  bool built_in = false;  // A kCall is known to be of SQLite's own function.

  static Expression OfColumn(ColumnId id) { return {.number = id}; }
  static Expression OfOperand(int position) {
    return {.kind = Kind::kOperand, .number = position};
  }

  bool is_column() const { return kind == Kind::kColumn; }
  bool is_comparison() const {
    return kind >= Kind::kEqual && kind <= Kind::kGreaterOrEqual;
  }
  bool is_conversion() const {
    return kind == Kind::kAsNumber || kind == Kind::kAsText;
  }
  // Whether its value is always a number or NULL.
  bool is_numeric() const { return kind >= Kind::kAdd && kind <= Kind::kOr; }

  // The kOperand that it is, but for an affinity; otherwise null.
  const Expression* AsOperand() const {
    const Expression& inner = is_conversion() ? operands[0] : *this;
    return inner.kind == Kind::kOperand ? &inner : nullptr;
  }

  // Whether `test` holds for it or for any part of it.
  template <typename Test>
  bool Has(const Test& test) const {
    for (const Expression& operand : operands) {
      if (operand.Has(test)) return true;
    }
    return test(*this);
  }

  // Whether it is a call that takes the host's time even for numbers.
  bool IsExpensiveCall() const;
  bool IsExpensive() const {
    return Has(std::mem_fn(&Expression::IsExpensiveCall));
  }
  // Whether it has a call that is an error for some arguments.
  bool MayFail() const;

  friend bool operator==(const Expression&, const Expression&) = default;
};

using Expressions = std::vector<Expression>;

// Where an operand comes from. An operand is a value, or the list of an IN,
// that stays the same for a whole run. It is computed when it is first needed.
struct OperandSource {
  enum class Kind : uint8_t {
    kLiteral,
    kParameter,    // `number` counts from 1.
    kExpression,   // The one in `parts`, which reads no column.
    kCount,        // The same, as the integer that a LIMIT would take it for.
    kList,         // Of all `parts`.
    kScalarQuery,  // The first row of the subquery `number`, or NULL.
    kListQuery,    // All of its rows.
  };

  Kind kind = Kind::kLiteral;
  int number = 0;
  btree::OwnedValue literal;
  Expressions parts;

  bool is_query() const { return kind >= Kind::kScalarQuery; }
};

// Whether SQLite's function or operator of this name takes any arguments
// without complaint.
bool IsTotalFunction(absl::string_view name);

void AddColumn(ColumnId id, ColumnSet& columns);
// These add, or give, the columns that are read.
void AddColumns(const Expression& expression, ColumnSet& columns);
void AddColumns(const Expressions& expressions, ColumnSet& columns);
ColumnSet ColumnsOf(const Expression& expression);

bool Contains(const ColumnSet& columns, ColumnId id);
// Whether `expression` reads no other columns.
bool ReadsOnly(const Expression& expression, const ColumnSet& columns);
ColumnSet Union(const ColumnSet& a, const ColumnSet& b);
ColumnSet Intersection(const ColumnSet& a, const ColumnSet& b);

// Appends the conditions that `condition` comes to: the parts of an AND, and
// apart from an OR what all its branches have in common.
void AppendFactors(Expression condition, Expressions& conditions);

// Puts cheap conditions before expensive ones, and last those that may fail.
// These keep their order, since one of them may guard the next.
void SortByCost(Expressions& conditions);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_EXPRESSION_H_
