// The functions of numbers, and those that compare their arguments.

#include <cmath>
#include <functional>
#include <limits>

#include "planner/vectors/cell.h"
#include "planner/vectors/kernels/kernel.h"

namespace firecrest::planner {
namespace {

KernelResult Absolute(Arguments arguments, std::string& /*buffer*/) {
  const btree::Value value = arguments[0];
  if (value.type() == btree::Type::kReal)
    return value.real() < 0 ? btree::Value::Real(-value.real()) : value;
  if (value.is_null()) return value;
  if (value.has_bytes() ||
      value.integer() == std::numeric_limits<int64_t>::min())
    return std::nullopt;
  return btree::Value::Integer(std::abs(value.integer()));
}

// For decimal places SQLite prints the number, in a way that has changed.
KernelResult Rounded(Arguments arguments, std::string& /*buffer*/) {
  constexpr double kFirstWithNoFraction = 4503599627370496.0;
  if (arguments[0].is_null()) return arguments[0];
  if (arguments[0].has_bytes() ||
      (arguments.size() > 1 && arguments[1] != btree::Value::Integer(0)))
    return std::nullopt;
  const double number = Cell::Of(arguments[0]).real();
  if (std::abs(number) > kFirstWithNoFraction)
    return btree::Value::Real(number);
  return btree::Value::Real(static_cast<double>(
      static_cast<int64_t>(number + (number < 0 ? -0.5 : 0.5))));
}

template <typename Operation>
KernelResult Bitwise(Arguments arguments, std::string& /*buffer*/) {
  const btree::Value a = arguments[0];
  const btree::Value b = arguments[1];
  if (a.is_null() || b.is_null()) return btree::Value();
  if (a.type() != btree::Type::kInteger || b.type() != btree::Type::kInteger)
    return std::nullopt;
  return btree::Value::Integer(Operation()(a.integer(), b.integer()));
}

// The binder leaves these to SQLite under any other collation.
int BinaryOrder(btree::Value a, btree::Value b) {
  return btree::Compare(a, b, btree::Collation::kBinary);
}

KernelResult NullIfEqual(Arguments arguments, std::string& /*buffer*/) {
  return BinaryOrder(arguments[0], arguments[1]) == 0 ? btree::Value()
                                                      : arguments[0];
}

// Of equal values, min() gives the last and max() the first.
template <bool kGreatest>
KernelResult Outermost(Arguments arguments, std::string& /*buffer*/) {
  btree::Value best = arguments[0];
  for (const btree::Value value : arguments) {
    if (value.is_null()) return value;
    if ((BinaryOrder(best, value) < 0) == kGreatest) best = value;
  }
  return best;
}

}  // namespace

absl::Span<const NamedKernel> NumberKernels() {
  static constexpr NamedKernel kKernels[] = {{"ABS", Absolute},
                                             {"ROUND", Rounded},
                                             {"&", Bitwise<std::bit_and<>>},
                                             {"|", Bitwise<std::bit_or<>>},
                                             {"NULLIF", NullIfEqual},
                                             {"MIN", Outermost<false>},
                                             {"MAX", Outermost<true>}};
  return kKernels;
}

}  // namespace firecrest::planner
