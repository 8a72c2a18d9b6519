// sum(), total() and avg(), which round and overflow as those of the host do.

#include <bit>
#include <cmath>
#include <limits>

#include "btree/status.h"
#include "planner/exec/accumulator.h"
#include "planner/vectors/conversion.h"

namespace firecrest::planner::exec {
namespace {

// Integers of less than this magnitude are exact as reals, and so is the sum of
// two.
constexpr int kSmallBits = 52;

uint64_t Magnitude(int64_t number) {
  return static_cast<uint64_t>(number ^ number >> 63);
}

// While all terms and sums so far were small integers, `exact` alone holds the
// sum.
struct Total {
  int64_t count;
  int64_t exact;
  double real;
  double error;      // What rounding has taken from `real`.
  bool large;        // `real` is kept up too.
  bool approximate;  // `exact` no longer is.
  bool overflow;

  void AddToReal(double term) {
    const double sum = real + term;
    error += std::abs(real) > std::abs(term) ? (real - sum) + term
                                             : (term - sum) + real;
    real = sum;
  }

  void Enlarge() {
    if (!large) real = static_cast<double>(exact);
    large = true;
  }

  void AddToExact(int64_t term) {
    if (!approximate && __builtin_add_overflow(exact, term, &exact))
      approximate = overflow = true;
  }
};

class Sum final : public Accumulator {
 public:
  Sum(logical::AggregateCall::Function function, Context& context)
      : function_(function),
        compensates_(context.host().CompensatesSums()),
        context_(context),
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
        AddReal(total, std::bit_cast<double>(bits[row]));
      });
    } else {
      bound_ = kNoBound;
      states.Update<Total>(chunk.rows, [&](Total& total, size_t row) {
        const Cell cell = (*values)[row];
        // After a real, a small integer is added as one.
        const bool is_integer = cell.type == btree::Type::kInteger;
        const bool is_real_enough =
            total.approximate && !total.overflow &&
            (is_integer ? Magnitude(cell.bits) : 0) >> kSmallBits == 0;
        !is_real_enough&& is_integer ? AddInteger(total, cell.bits)
                                     : AddReal(total, cell.real());
      });
    }
    return Rows();
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    using Function = logical::AggregateCall::Function;
    const auto total = btree::Load<Total>(state);
    if (function_ == Function::kTotal) return Cell::Real(AsReal(total)).value();
    if (total.count == 0) return btree::Value();
    if (function_ == Function::kAvg)
      return Cell::Real(AsReal(total) / static_cast<double>(total.count))
          .value();
    if (total.overflow) return context_.host().IntegerOverflow();
    return (total.approximate ? Cell::Real(AsReal(total))
                              : Cell::Integer(total.exact))
        .value();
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
        AddInteger(total, bits[row]);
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

  void AddInteger(Total& total, int64_t term) const {
    ++total.count;
    const int64_t sum = btree::Advance(total.exact, term);
    if (total.large || (Magnitude(term) | Magnitude(sum)) >> kSmallBits != 0)
      return AddLarge(total, term);
    total.exact = sum;
  }

  void AddLarge(Total& total, int64_t term) const {
    total.Enlarge();
    total.AddToExact(term);
    // Its two parts are each exact as a real.
    constexpr int64_t kLowPart = 1 << 14;
    const int64_t low = compensates_ ? term % kLowPart : 0;
    total.AddToReal(static_cast<double>(term - low));
    total.AddToReal(static_cast<double>(low));
  }

  void AddReal(Total& total, double term) const {
    ++total.count;
    if (!total.approximate || total.overflow) [[unlikely]] {
      total.Enlarge();
      total.approximate = true;
      total.overflow &= !compensates_;
    }
    total.AddToReal(term);
  }

  double AsReal(const Total& total) const {
    if (!total.large || (compensates_ && !total.approximate))
      return static_cast<double>(total.exact);
    return compensates_ && std::isfinite(total.error) ? total.real + total.error
                                                      : total.real;
  }

  logical::AggregateCall::Function function_;
  bool compensates_;
  Context& context_;
  VectorConverter numbers_;
  double bound_ = 0;  // On the magnitude of any sum, if all are of integers.
};

}  // namespace

std::unique_ptr<Accumulator> MakeSum(logical::AggregateCall::Function function,
                                     Context& context) {
  return std::make_unique<Sum>(function, context);
}

}  // namespace firecrest::planner::exec
