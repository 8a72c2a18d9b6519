#include "btree/rows/number_code.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace firecrest::btree {
namespace {

// Small enough that neighbouring ordinals stay distinct reals.
constexpr int64_t kMaxDecimal = int64_t{1} << 50;

int64_t OrdinalOfReal(double real) {
  return static_cast<int64_t>(OrderedBits(real)) ^ bitmap::kMinRowid;
}

}  // namespace

std::optional<int64_t> OrdinalOf(NumberCode code, Value value) {
  if (code == NumberCode::kInteger) {
    if (value.type() != Type::kInteger) return std::nullopt;
    return value.integer();
  }
  if (!value.is_number()) return std::nullopt;
  const double real = value.type() == Type::kReal
                          ? value.real()
                          : static_cast<double>(value.integer());
  const double scaled = real * ScaleOf(code);
  if (!IsUnscaled(code) && std::abs(scaled) >= kMaxDecimal) return std::nullopt;
  const int64_t ordinal =
      IsUnscaled(code)
          ? OrdinalOfReal(real)
          : static_cast<int64_t>(scaled + std::copysign(0.5, scaled));
  if (NumberAt(code, ordinal) != value) return std::nullopt;
  return ordinal;
}

bitmap::Window OrdinalDomain(NumberCode code) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  if (code == NumberCode::kInteger) return {};
  if (!IsUnscaled(code)) return {-kMaxDecimal, kMaxDecimal};
  return {OrdinalOfReal(-kInfinity), OrdinalOfReal(kInfinity)};
}

std::optional<int64_t> FirstOrdinalFrom(NumberCode code, Value bound,
                                        bool inclusive) {
  auto [low, high] = OrdinalDomain(code);
  if (bound.is_null()) return low;
  if (code == NumberCode::kInteger && bound.type() == Type::kInteger) {
    if (inclusive) return bound.integer();
    if (bound.integer() < high) return bound.integer() + 1;
  }
  const auto reaches = [&](int64_t ordinal) {
    const int order =
        Compare(NumberAt(code, ordinal), bound, Collation::kBinary);
    return inclusive ? order >= 0 : order > 0;
  };
  if (!reaches(high)) return std::nullopt;
  while (low < high) {
    const int64_t middle = std::midpoint(low, high);
    if (reaches(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

}  // namespace firecrest::btree
