// Finds in a scan's conditions the terms that its table can test in its indices
// and leaves.

#ifndef FIRECREST_PLANNER_CHOOSE_TERM_FINDER_H_
#define FIRECREST_PLANNER_CHOOSE_TERM_FINDER_H_

#include <optional>

#include "absl/status/statusor.h"
#include "planner/condition.h"
#include "planner/logical/tree.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

// What holds for a table's row whenever some condition is true.
struct Implied {
  std::optional<Condition> condition =
      Condition();     // Nothing if no row can pass.
  bool exact = false;  // Otherwise it lets more rows through.

  bool is_true() const {
    return condition && condition->kind == Condition::Kind::kAnd &&
           condition->children.empty();
  }
};

class TermFinder {
 public:
  // The arguments outlive the finder.
  TermFinder(const logical::Statement& statement, const logical::Scan& scan,
             Context& context)
      : statement_(statement), scan_(scan), context_(context) {}

  // A term compares a column of the scan with an operand, or with an expression
  // of the `outer` columns, whose values an index join supplies.
  absl::StatusOr<Implied> Find(const Expression& condition,
                               const ColumnSet& outer = {});

  // By Term::operand, what the terms so far compare with.
  const Expressions& values() const { return values_; }

  // The table's column for an expression that is just one of the scan's.
  std::optional<int> ColumnOf(const Expression& expression) const;
  // Whether a term that compares those two gives what the expressions do. The
  // table applies the column's affinity to the value, which must not change it.
  bool CanCompare(const Expression& column, const Expression& value) const;

 private:
  absl::StatusOr<Implied> FindInJunction(const Expression& junction,
                                         const ColumnSet& outer);
  absl::StatusOr<Implied> FindInPattern(const Expression& call);
  Implied FindInComparison(const Expression& comparison,
                           const ColumnSet& outer);
  Implied FindInOperand(int number);
  absl::string_view KnownText(const Expression& expression);
  int AddValue(const Expression& value);

  const logical::Statement& statement_;
  const logical::Scan& scan_;
  Context& context_;
  Expressions values_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_TERM_FINDER_H_
