// The arithmetic of sum(), total() and avg(), which round and overflow as those
// of the host do.

#ifndef FIRECREST_PLANNER_EXEC_SUMMATION_H_
#define FIRECREST_PLANNER_EXEC_SUMMATION_H_

#include <cmath>
#include <cstdint>

#include "absl/status/statusor.h"
#include "planner/logical/tree.h"
#include "planner/vectors/cell.h"
#include "planner/vectors/context.h"

namespace firecrest::planner::exec {

// Integers of less than this magnitude are exact as reals, and so is the sum of
// two.
inline constexpr int kSmallBits = 52;

inline uint64_t Magnitude(int64_t number) {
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
  bool was_large;  // Before any real, an integer or their sum was not small.

  void AddToReal(double term) {
    // Knuth's way to the exact error needs no branch on the magnitudes.
    const double sum = real + term;
    const double of_term = sum - real;
    error += (real - (sum - of_term)) + (term - of_term);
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

// A Total starts as zeros.
class Summation {
 public:
  // `host` outlives it.
  Summation(logical::AggregateCall::Function function, const Host& host)
      : function_(function),
        compensates_(host.CompensatesSums()),
        host_(host) {}

  void AddInteger(Total& total, int64_t term) const {
    ++total.count;
    const int64_t sum = btree::Advance(total.exact, term);
    if (total.large || (Magnitude(term) | Magnitude(sum)) >> kSmallBits != 0)
      return AddLarge(total, term);
    total.exact = sum;
  }

  [[gnu::always_inline]] void AddReal(Total& total, double term) const {
    ++total.count;
    if (!total.approximate || total.overflow) [[unlikely]] {
      total.Enlarge();
      total.approximate = true;
      total.overflow &= !compensates_;
    }
    total.AddToReal(term);
  }

  // `term` is a number.
  void Add(Total& total, Cell term) const {
    // After a real, a small integer is added as one.
    const bool is_integer = term.type == btree::Type::kInteger;
    const bool is_real_enough =
        total.approximate && !total.overflow &&
        (is_integer ? Magnitude(term.bits) : 0) >> kSmallBits == 0;
    if (is_integer && !is_real_enough) return AddInteger(total, term.bits);
    AddReal(total, term.real());
  }

  // Adds the terms of `part`. False if it could depend on their order whether
  // the sum overflows. A few parts that have always been small cannot.
  bool Merge(Total& total, const Total& part) const {
    const int64_t count = total.count + part.count;
    if (part.large) {
      total.Enlarge();
      total.approximate |= part.approximate;
      total.AddToExact(part.exact);
      total.AddToReal(part.real);
      total.error += part.error;
    } else {
      AddInteger(total, part.exact);
    }
    total.count = count;
    return std::isfinite(total.real) &&
           !(part.was_large &&
             function_ == logical::AggregateCall::Function::kSum);
  }

  // For a term that has been added. After a real, the sum stays one.
  void Remove(Total& total, Cell term) const {
    const int64_t count = total.count;
    if (term.type == btree::Type::kReal) {
      AddReal(total, -term.real());
    } else if (term.bits == INT64_MIN) {
      AddInteger(total, INT64_MAX);
      AddInteger(total, 1);
    } else {
      AddInteger(total, -term.bits);
    }
    total.count = count - 1;
  }

  absl::StatusOr<btree::Value> Result(const Total& total) const {
    using Function = logical::AggregateCall::Function;
    if (function_ == Function::kTotal) return Cell::Real(AsReal(total)).value();
    if (total.count == 0) return btree::Value();
    if (function_ == Function::kAvg)
      return Cell::Real(AsReal(total) / static_cast<double>(total.count))
          .value();
    if (total.overflow) return host_.SqlError("integer overflow");
    return (total.approximate ? Cell::Real(AsReal(total))
                              : Cell::Integer(total.exact))
        .value();
  }

 private:
  void AddLarge(Total& total, int64_t term) const {
    total.was_large |= !total.approximate;
    total.Enlarge();
    total.AddToExact(term);
    // Its two parts are each exact as a real.
    constexpr int64_t kLowPart = 1 << 14;
    const int64_t low = compensates_ ? term % kLowPart : 0;
    total.AddToReal(static_cast<double>(term - low));
    total.AddToReal(static_cast<double>(low));
  }

  double AsReal(const Total& total) const {
    if (!total.large || (compensates_ && !total.approximate))
      return static_cast<double>(total.exact);
    return compensates_ && std::isfinite(total.error) ? total.real + total.error
                                                      : total.real;
  }

  logical::AggregateCall::Function function_;
  bool compensates_;
  const Host& host_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_SUMMATION_H_
