// The ways a leaf maps a column's numbers to integers, preserving their order.

#ifndef FIRECREST_BTREE_ROWS_NUMBER_CODE_H_
#define FIRECREST_BTREE_ROWS_NUMBER_CODE_H_

#include <array>
#include <cstdint>
#include <optional>

#include "bitmap/window.h"
#include "btree/value.h"

namespace firecrest::btree {

// Stored in pages. Under kDecimal0 + n, the ordinal of a real is that real
// times 10^n, which keeps prices and measurements as narrow as integers.
enum class NumberCode : uint8_t {
  kInteger,
  kDecimal0,
  kDecimal1,
  kDecimal2,
  kDecimal3,
  kDecimal4,
  kReal,
};

inline constexpr size_t kNumberCodes = 7;

inline double ScaleOf(NumberCode code) {
  static constexpr std::array<double, kNumberCodes> kScales = {
      1, 1, 10, 100, 1'000, 10'000, 1};
  return kScales[static_cast<size_t>(code)];
}

// `ordinal` lies in OrdinalDomain(code).
inline Value NumberAt(NumberCode code, int64_t ordinal) {
  if (code == NumberCode::kInteger) return Value::Integer(ordinal);
  if (code == NumberCode::kReal) {
    return Value::Real(RealOfOrderedBits(ordinal ^ bitmap::kMinRowid));
  }
  return Value::Real(static_cast<double>(ordinal) / ScaleOf(code));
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
