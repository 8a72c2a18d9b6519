// +, -, * and /. Integers that overflow become reals, and dividing by zero
// gives NULL.

#include <limits>
#include <type_traits>

#include "planner/vectors/nodes.h"

namespace firecrest::planner {
namespace {

// Each has Exact(), whose result is negative if that of the operation is no
// integer, and Real(). Unlike a flag, a sign can be tested in vectors.

struct Addition {
  static int64_t Exact(int64_t a, int64_t b, int64_t& out) {
    const int64_t sum = out = btree::Advance(a, b);
    return (a ^ sum) & (b ^ sum);
  }
  static double Real(double a, double b) { return a + b; }
};

struct Subtraction {
  static int64_t Exact(int64_t a, int64_t b, int64_t& out) {
    const int64_t rest = out = static_cast<int64_t>(btree::Distance(b, a));
    return (a ^ b) & (a ^ rest);
  }
  static double Real(double a, double b) { return a - b; }
};

struct Multiplication {
  static int64_t Exact(int64_t a, int64_t b, int64_t& out) {
    return __builtin_mul_overflow(a, b, &out) ? -1 : 0;
  }
  static double Real(double a, double b) { return a * b; }
};

struct Division {
  static int64_t Exact(int64_t a, int64_t b, int64_t& out) {
    if (b == 0 || (b == -1 && a == std::numeric_limits<int64_t>::min()))
      return -1;
    out = a / b;
    return 0;
  }
  static double Real(double a, double b) {
    return b == 0 ? std::numeric_limits<double>::quiet_NaN() : a / b;
  }
};

template <typename Op>
class Arithmetic final : public Computation {
 public:
  using Computation::Computation;

 private:
  absl::Status Compute(Values values, Rows rows, Vector& out) override {
    const Vector& a = *values[0];
    const Vector& b = *values[1];
    if (TryOneType(a, b, rows, out)) {
      CopyNulls(a, rows, out);
      CopyNulls(b, rows, out);
    } else {
      out.kinds = 0;
      rows.ForEach([&](size_t row) { out.Set(row, Any(a[row], b[row])); });
    }
    return absl::OkStatus();
  }

  static Cell Any(Cell a, Cell b) {
    if (a.is_null() || b.is_null()) return {};
    int64_t exact = 0;
    const bool integers = a.type == btree::Type::kInteger && b.type == a.type;
    return integers && Op::Exact(a.bits, b.bits, exact) >= 0
               ? Cell::Integer(exact)
               : Cell::Real(Op::Real(a.real(), b.real()));
  }

  // NULL passes for zero here.
  static bool TryOneType(const Vector& a, const Vector& b, Rows rows,
                         Vector& out) {
    const auto integers = [](const Vector& v) {
      return v.IsOnly(kIntegers | kNulls);
    };
    const auto reals = [](const Vector& v) {
      return v.IsOnly(kReals | kNulls);
    };
    if (integers(a) && integers(b)) return TryIntegers(a, b, rows, out);
    if (reals(a) && reals(b))
      return TryReals<double, double>(a.bits.data(), b.bits.data(), rows, out);
    if (reals(a) && integers(b))
      return TryReals<double, int64_t>(a.bits.data(), b.bits.data(), rows, out);
    return integers(a) && reals(b) &&
           TryReals<int64_t, double>(a.bits.data(), b.bits.data(), rows, out);
  }

  static bool TryIntegers(const Vector& a, const Vector& b, Rows rows,
                          Vector& out) {
    int64_t* const to = out.bits.data();
    out.SetAll(rows, btree::Type::kInteger);
    if (std::is_same_v<Op, Division> &&
        DivideByConstant(
            a, b, rows,
            [to](size_t row, uint64_t quotient, uint64_t /*divisor*/) {
              to[row] = static_cast<int64_t>(quotient);
            }))
      return true;
    int64_t signs = 0;
    rows.ForEach(
        [&signs, to, x = a.bits.data(), y = b.bits.data()](size_t row) {
          signs |= Op::Exact(x[row], y[row], to[row]);
        });
    return signs >= 0;
  }

  template <typename A, typename B>
  static bool TryReals(const int64_t* a, const int64_t* b, Rows rows,
                       Vector& out) {
    // The exponent carries into the top bit only for what is not finite.
    constexpr uint64_t kExponentUnit = uint64_t{1} << 52;
    uint64_t carries = 0;
    rows.ForEach([&, to = out.bits.data()](size_t row) {
      const auto bits = std::bit_cast<uint64_t>(
          Op::Real(static_cast<double>(std::bit_cast<A>(a[row])),
                   static_cast<double>(std::bit_cast<B>(b[row]))));
      to[row] = static_cast<int64_t>(bits);
      carries |= (bits << 1 >> 1) + kExponentUnit;
    });
    out.SetAll(rows, btree::Type::kReal);
    return carries >> 63 == 0;
  }
};

}  // namespace

std::unique_ptr<Evaluator> MakeArithmetic(Expression::Kind kind,
                                          Evaluators operands) {
  switch (kind) {
    case Expression::Kind::kAdd:
      return std::make_unique<Arithmetic<Addition>>(std::move(operands));
    case Expression::Kind::kSubtract:
      return std::make_unique<Arithmetic<Subtraction>>(std::move(operands));
    case Expression::Kind::kMultiply:
      return std::make_unique<Arithmetic<Multiplication>>(std::move(operands));
    default:
      return std::make_unique<Arithmetic<Division>>(std::move(operands));
  }
}

}  // namespace firecrest::planner
