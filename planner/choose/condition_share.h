// About what share of the rows a condition lets through that is no term, so
// that the estimator knows nothing of it.

#ifndef FIRECREST_PLANNER_CHOOSE_CONDITION_SHARE_H_
#define FIRECREST_PLANNER_CHOOSE_CONDITION_SHARE_H_

#include <optional>

#include "planner/choose/statistics.h"
#include "planner/expression.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

// From its form alone. An equality, IN or function call is usually a search, so
// assume that few rows pass.
double GuessedShare(const Expression& condition);

// From trying it on a few values of `column`, which is all that it reads.
// Nothing if it may fail, or has an operand that is not known.
std::optional<double> SampledShare(const Expression& condition, int column,
                                   Statistics& statistics, Context& context);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_CONDITION_SHARE_H_
