// A scalar expression over the rows of a block, with all that SQL leaves
// implicit spelt out: it has no names, and no affinity of its own.

#ifndef FIRECREST_PLANNER_EXPRESSION_H_
#define FIRECREST_PLANNER_EXPRESSION_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "btree/value.h"

namespace firecrest::planner {

struct Expression {
  // The numbers are stored in the SQL that plan_sql writes.
  enum class Kind : uint8_t {
    kColumn,   // `number` is its slot.
    kOperand,  // `number` is its position.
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
  };

  Kind kind = Kind::kColumn;
  std::vector<Expression> operands;
  int number = 0;
  btree::Collation collation = btree::Collation::kBinary;
  std::string name;

  bool is_comparison() const {
    return kind >= Kind::kEqual && kind <= Kind::kGreaterOrEqual;
  }
  bool is_conversion() const {
    return kind == Kind::kAsNumber || kind == Kind::kAsText;
  }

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

  // Whether it has a call that takes the host's time even for numbers.
  bool IsDear() const;

  // Whether it has a call that is an error for some arguments.
  bool MayFail() const;

  friend bool operator==(const Expression&, const Expression&) = default;
};

using Expressions = std::vector<Expression>;

// Whether SQLite's function or operator of this name takes any arguments
// without complaint.
bool IsTotalFunction(absl::string_view name);

// Columns of a block, ascending.
using Slots = std::vector<int>;

// Adds those that `expression` reads.
void AddSlots(const Expression& expression, Slots& slots);
void AddSlot(int slot, Slots& slots);

// Appends the conditions that `condition` comes to: the parts of an AND, and
// apart from an OR what all its branches have in common.
void AppendFactors(Expression condition, Expressions& conditions);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_EXPRESSION_H_
