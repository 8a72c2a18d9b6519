// Finds in a block's conditions the terms that a table can test in its indices
// and leaves.

#ifndef FIRECREST_PLANNER_CHOOSE_BLOCK_TERMS_H_
#define FIRECREST_PLANNER_CHOOSE_BLOCK_TERMS_H_

#include <optional>
#include <vector>

#include "absl/types/span.h"
#include "planner/block.h"
#include "planner/condition.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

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
  // Whether to find more than SQLite can be relied on to show a table: patterns
  // that have no prefix, or an ESCAPE.
  enum class Patterns : uint8_t { kPlain, kAll };

  // By slot, `columns` has the table's columns, and kHiddenColumn for all
  // others. The arguments outlive the finder.
  TermFinder(const Block& block, absl::Span<const int> columns,
             Patterns patterns, Context& context)
      : block_(block),
        columns_(columns),
        patterns_(patterns),
        context_(context) {}

  // What holds for the table's row whenever `condition` is true.
  absl::StatusOr<Implied> Find(const Expression& condition);

 private:
  absl::StatusOr<Implied> FindInJunction(const Expression& junction);
  absl::StatusOr<Implied> FindInPattern(const Expression& call);
  bool HasIdleEscape(const Expression& like) const;
  Implied FindInComparison(const Expression& comparison) const;
  std::optional<Term> TermOf(const Expression& column,
                             const Expression& value) const;
  bool IsOwn(const Expression& column) const;

  const Block& block_;
  absl::Span<const int> columns_;
  Patterns patterns_;
  Context& context_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_BLOCK_TERMS_H_
