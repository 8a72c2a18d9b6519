// The kinds of evaluator, for evaluator.cc to put together.

#ifndef FIRECREST_PLANNER_VECTORS_NODES_H_
#define FIRECREST_PLANNER_VECTORS_NODES_H_

#include <memory>
#include <utility>

#include "absl/numeric/int128.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {

// One that needs all its operands for all rows.
class Computation : public Evaluator {
 public:
  explicit Computation(Evaluators operands) : operands_(std::move(operands)) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) final {
    FC_ASSIGN_OR_RETURN(const Values values, operands_.Evaluate(chunk));
    result_.kinds = 0;
    FC_RETURN_IF_ERROR(Compute(values, chunk.rows, result_));
    return &result_;
  }

 protected:
  using Values = Vectors;

  virtual absl::Status Compute(Values values, Rows rows, Vector& out) = 0;

 private:
  Tuple operands_;
  Vector result_;
};

// Makes NULL those rows of `out` where `in` is.
inline void CopyNulls(const Vector& in, Rows rows, Vector& out) {
  if ((in.kinds & kNulls) == 0) return;
  out.kinds |= kNulls;
  rows.ForEach([&](size_t row) {
    const bool null = in.types[row] == btree::Type::kNull;
    out.types[row] = null ? btree::Type::kNull : out.types[row];
    out.bits[row] = null ? 0 : out.bits[row];
  });
}

// Calls visit(row, quotient, divisor) if `b` is a constant and all numbers have
// 32 bits, and returns whether they have. Multiplying by the reciprocal is then
// exact (Lemire, Kaser and Kurz, 2019), and several times quicker.
template <typename Visit>
bool DivideByConstant(const Vector& a, const Vector& b, Rows rows,
                      Visit visit) {
  if (!b.constant || rows.empty()) return false;
  const auto divisor = static_cast<uint64_t>(b.bits[rows[0]]);
  if (divisor < 2) return false;
  const uint64_t reciprocal = ~uint64_t{0} / divisor + 1;
  uint64_t all = divisor;
  rows.ForEach([&, bits = a.bits.data()](size_t row) {
    const auto dividend = static_cast<uint64_t>(bits[row]);
    all |= dividend;
    visit(row, absl::Uint128High64(absl::uint128(reciprocal) * dividend),
          divisor);
  });
  return all >> 32 == 0;
}

// arithmetic.cc. The operands are numbers or NULL.
std::unique_ptr<Evaluator> MakeArithmetic(Expression::Kind kind,
                                          Evaluators operands);

// comparison.cc.
std::unique_ptr<Evaluator> MakeComparison(const Expression& comparison,
                                          Evaluators operands);
std::unique_ptr<Evaluator> MakeMembership(const Expression& in,
                                          Evaluators value, Context& context);

// logic.cc. A condition is 1, 0 or NULL, which MakeTruth makes of any number.
std::unique_ptr<Evaluator> MakeTruth(Evaluators number, bool negated);
std::unique_ptr<Evaluator> MakeJunction(Expression::Kind kind,
                                        Evaluators conditions);
std::unique_ptr<Evaluator> MakeCase(Evaluators operands, Context& context);
// A CASE of one condition, whose two values are at hand anyway.
std::unique_ptr<Evaluator> MakeChoice(Evaluators operands, Context& context);

// call.cc.
std::unique_ptr<Evaluator> MakeCall(const Expression& call, Evaluators operands,
                                    Context& context);

// memo.cc. `inner` depends on nothing but `column`. It computes
// `expression` once for each text, and once for any value if it calls the host.
std::unique_ptr<Evaluator> MakeMemo(std::unique_ptr<Evaluator> inner,
                                    ColumnId column,
                                    const Expression& expression,
                                    Context& context);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_NODES_H_
