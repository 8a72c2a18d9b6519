// The ways a leaf maps a column's numbers to integers, preserving their order.

#ifndef FIRECREST_BTREE_ROWS_NUMBER_CODE_H_
#define FIRECREST_BTREE_ROWS_NUMBER_CODE_H_

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>

#include "bitmap/window.h"
#include "btree/value.h"

namespace firecrest::btree {

// Stored in pages. Under kDecimal0 + n, the ordinal of a real is that real
// times 10^n, which keeps prices and measurements as narrow as integers.
//
// A NUMERIC column holds 5.00 as the integer 5. The codes from kNumeric1 on
// are those from kDecimal1 on, but with integers for whole numbers.
enum class NumberCode : uint8_t {
  kInteger,
  kDecimal0,
  kDecimal1,
  kDecimal2,
  kDecimal3,
  kDecimal4,
  kReal,
  kNumeric1,
  kNumeric2,
  kNumeric3,
  kNumeric4,
  kNumeric,
};

inline constexpr size_t kNumberCodes = 12;

// The first that suits some numbers gives them the narrowest codes.
inline constexpr std::array<NumberCode, kNumberCodes> kNumberCodesByWidth = [] {
  using enum NumberCode;
  return std::array{kInteger,  kDecimal0, kDecimal1, kDecimal2,
                    kDecimal3, kDecimal4, kNumeric1, kNumeric2,
                    kNumeric3, kNumeric4, kReal,     kNumeric};
}();

constexpr bool MixesTypes(NumberCode code) { return code > NumberCode::kReal; }
// Whether an ordinal is made of the bits of a real.
constexpr bool IsUnscaled(NumberCode code) {
  return code == NumberCode::kReal || code == NumberCode::kNumeric;
}

inline double ScaleOf(NumberCode code) {
  static constexpr std::array<double, kNumberCodes> kScales = {
      1, 1, 10, 100, 1'000, 10'000, 1, 10, 100, 1'000, 10'000, 1};
  return kScales[static_cast<size_t>(code)];
}

// Under a code that mixes types: the integer, if `real` stands for one.
inline std::optional<int64_t> WholeNumber(double real) {
  constexpr double kExactLimit = 0x1p53;
  const auto whole =
      static_cast<int64_t>(std::abs(real) < kExactLimit ? real : 0);
  // Comparing bits leaves -0.0 a real.
  return std::bit_cast<int64_t>(static_cast<double>(whole)) ==
                 std::bit_cast<int64_t>(real)
             ? std::optional(whole)
             : std::nullopt;
}

// `ordinal` lies in OrdinalDomain(code), and `code` is not kInteger.
inline double RealAt(NumberCode code, int64_t ordinal) {
  return IsUnscaled(code) ? RealOfOrderedBits(ordinal ^ bitmap::kMinRowid)
                          : static_cast<double>(ordinal) / ScaleOf(code);
}

// `ordinal` lies in OrdinalDomain(code).
inline Value NumberAt(NumberCode code, int64_t ordinal) {
  if (code == NumberCode::kInteger) return Value::Integer(ordinal);
  const double real = RealAt(code, ordinal);
  const std::optional<int64_t> whole =
      MixesTypes(code) ? WholeNumber(real) : std::nullopt;
  return whole ? Value::Integer(*whole) : Value::Real(real);
}

// The ordinal whose number is exactly `value`, type included, if there is one.
std::optional<int64_t> OrdinalOf(NumberCode code, Value value);

// The ordinals that stand for a number.
bitmap::Window OrdinalDomain(NumberCode code);

// The least ordinal whose number is above `bound`, or with `inclusive` at or
// above it; nothing if there is none.
std::optional<int64_t> FirstOrdinalFrom(NumberCode code, Value bound,
                                        bool inclusive);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_NUMBER_CODE_H_
