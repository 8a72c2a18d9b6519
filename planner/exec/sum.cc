// sum(), total() and avg().

#include <bit>
#include <limits>

#include "btree/status.h"
#include "planner/exec/accumulator.h"
#include "planner/exec/summation.h"
#include "planner/vectors/conversion.h"

namespace firecrest::planner::exec {
namespace {

class Sum final : public Accumulator {
 public:
  Sum(logical::AggregateCall::Function function, Context& context)
      : summation_(function, context.host()),
        numbers_(Conversion::kForSum, context) {}

  size_t bytes() const override { return sizeof(Total); }

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    FC_ASSIGN_OR_RETURN(values, numbers_.Convert(*values, chunk.rows));
    const int64_t* const bits = values->bits.data();
    if (values->IsOnly(kIntegers | kNulls)) {
      AddIntegers(bits, chunk.rows, states);
    } else if (values->IsOnly(kReals | kNulls)) {
      bound_ = kNoBound;
      states.Update<Total>(chunk.rows, [=, this](Total& total, size_t row) {
        summation_.AddReal(total, std::bit_cast<double>(bits[row]));
      });
    } else {
      bound_ = kNoBound;
      states.Update<Total>(chunk.rows, [&](Total& total, size_t row) {
        summation_.Add(total, (*values)[row]);
      });
    }
    return Rows();
  }

  std::optional<Rows> Merge(const Accumulator& /*other*/, States theirs,
                            Rows rows, States states) override {
    bool is_exact = true;
    bound_ = kNoBound;
    states.Update<Total>(rows, [&](Total& total, size_t row) {
      is_exact &= summation_.Merge(total, theirs.At<Total>(row));
    });
    return is_exact ? std::optional(Rows()) : std::nullopt;
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    return summation_.Result(btree::Load<Total>(state));
  }

 private:
  static constexpr double kNoBound = std::numeric_limits<double>::infinity();

  // While all terms of all groups together are small, no sum needs a check.
  void AddIntegers(const int64_t* bits, Rows rows, States states) {
    uint64_t magnitudes = 0;
    uint64_t sum = 0;
    rows.ForEach([&](size_t row) {
      magnitudes |= Magnitude(bits[row]);
      sum += static_cast<uint64_t>(bits[row]);
    });
    bound_ += (static_cast<double>(magnitudes) + 1) *
              static_cast<double>(rows.size());
    if (bound_ >= static_cast<double>(uint64_t{1} << kSmallBits))
      return states.Update<Total>(rows, [=, this](Total& total, size_t row) {
        summation_.AddInteger(total, bits[row]);
      });
    if (states.groups == nullptr) {
      states.At<Total>(0).count += static_cast<int64_t>(rows.size());
      states.At<Total>(0).exact += static_cast<int64_t>(sum);
      return;
    }
    states.Update<Total>(rows, [bits](Total& total, size_t row) {
      ++total.count;
      total.exact += bits[row];
    });
  }

  const Summation summation_;
  VectorConverter numbers_;
  double bound_ = 0;  // On the magnitude of any sum, if all are of integers.
};

}  // namespace

std::unique_ptr<Accumulator> MakeSum(logical::AggregateCall::Function function,
                                     Context& context) {
  return std::make_unique<Sum>(function, context);
}

}  // namespace firecrest::planner::exec
