// Computes expressions for the rows of a chunk, by SQLite's rules.
//
// Numbers of one type take tight loops, and any mix of types a slower general
// one. What only the host can compute is asked of it once for each distinct
// value, and never for a row that SQLite would not have asked about.

#ifndef FIRECREST_PLANNER_VECTORS_EVALUATOR_H_
#define FIRECREST_PLANNER_VECTORS_EVALUATOR_H_

#include <algorithm>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/expression.h"
#include "planner/vectors/context.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

class Evaluator {
 public:
  virtual ~Evaluator() = default;

  // The result is valid for the chunk's rows, until the next call.
  virtual absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) = 0;
};

using Evaluators = std::vector<std::unique_ptr<Evaluator>>;

// The arguments outlive the result.
std::unique_ptr<Evaluator> MakeEvaluator(const Expression& expression,
                                         Context& context);

// The same, with each value as the number that sum() would add.
std::unique_ptr<Evaluator> MakeTermOfSum(const Expression& expression,
                                         Context& context);

// Whether it has a call that only the host can compute. That takes the
// connection's thread, so lanes would gain nothing by it.
bool CallsHost(const Expression& expression);
inline bool CallsHost(const Expressions& expressions) {
  return std::ranges::any_of(
      expressions, [](const Expression& one) { return CallsHost(one); });
}

// Several expressions side by side.
class Tuple {
 public:
  Tuple() = default;
  Tuple(const Expressions& parts, Context& context);
  explicit Tuple(Evaluators parts)
      : parts_(std::move(parts)), values_(parts_.size()) {}

  size_t size() const { return parts_.size(); }
  absl::StatusOr<Vectors> Evaluate(const Chunk& chunk);

 private:
  Evaluators parts_;
  std::vector<const Vector*> values_;
};

// Finds the rows that satisfy all of some conditions.
class Selector {
 public:
  Selector(const Expressions& conditions, Context& context);

  // Valid until the next call.
  absl::StatusOr<Rows> Select(const Chunk& chunk);

 private:
  Evaluators conditions_;
  PerRow<uint16_t> kept_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_EVALUATOR_H_
