// About what share of the rows a condition lets through that is no term, so
// that the estimator knows nothing of it.

#ifndef FIRECREST_PLANNER_CHOOSE_CONDITION_SHARE_H_
#define FIRECREST_PLANNER_CHOOSE_CONDITION_SHARE_H_

#include <optional>

#include "absl/types/span.h"
#include "planner/choose/statistics.h"
#include "planner/expression.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

// From its form alone. Whoever searches expects to find few.
double GuessedShare(const Expression& condition);

// From trying it on a few values, if it reads one column, cannot fail and has
// known operands. `columns` are the
// table's, by slot.
std::optional<double> SampledShare(const Expression& condition,
                                   absl::Span<const int> columns,
                                   Statistics& statistics, Context& context);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_CONDITION_SHARE_H_
