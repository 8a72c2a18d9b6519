// var_samp(), var_pop(), stddev_samp() and stddev_pop().

#include "btree/status.h"
#include "planner/exec/accumulator.h"
#include "planner/statistics_formulas.h"
#include "planner/vectors/conversion.h"

namespace firecrest::planner::exec {
namespace {

class Variance final : public Accumulator {
 public:
  using Function = logical::AggregateCall::Function;

  Variance(Function function, Context& context)
      : function_(function), numbers_(Conversion::kForSum, context) {}

  size_t bytes() const override { return sizeof(Deviations); }

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    FC_ASSIGN_OR_RETURN(values, numbers_.Convert(*values, chunk.rows));
    states.Update<Deviations>(chunk.rows,
                              [values](Deviations& state, size_t row) {
                                state.Add((*values)[row].real());
                              });
    return Rows();
  }

  std::optional<Rows> Merge(const Accumulator& /*other*/, States theirs,
                            Rows rows, States states) override {
    states.Update<Deviations>(rows, [theirs](Deviations& state, size_t row) {
      state.Merge(theirs.At<Deviations>(row));
    });
    return Rows();
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    return btree::Load<Deviations>(state).Variance(
        function_ == Function::kVarSamp || function_ == Function::kStddevSamp,
        function_ >= Function::kStddevSamp);
  }

 private:
  Function function_;
  VectorConverter numbers_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeVariance(
    logical::AggregateCall::Function function, Context& context) {
  return std::make_unique<Variance>(function, context);
}

}  // namespace firecrest::planner::exec
