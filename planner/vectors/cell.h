// One value of a vector.

#ifndef FIRECREST_PLANNER_VECTORS_CELL_H_
#define FIRECREST_PLANNER_VECTORS_CELL_H_

#include <bit>
#include <cmath>
#include <cstdint>

#include "btree/value.h"

namespace firecrest::planner {

// A set of types.
using Kinds = unsigned;
constexpr Kinds KindOf(btree::Type type) {
  return 1U << static_cast<int>(type);
}
inline constexpr Kinds kNulls = KindOf(btree::Type::kNull);
inline constexpr Kinds kIntegers = KindOf(btree::Type::kInteger);
inline constexpr Kinds kReals = KindOf(btree::Type::kReal);
inline constexpr Kinds kTexts = KindOf(btree::Type::kText);
inline constexpr Kinds kStrings = kTexts | KindOf(btree::Type::kBlob);

// A type and 64 bits: a number, or the code of a text or blob in a Dictionary.
struct Cell {
  static Cell Integer(int64_t number) {
    return {btree::Type::kInteger, number};
  }
  // As in SQL, what is not a number is NULL.
  static Cell Real(double number) {
    return std::isnan(number)
               ? Cell()
               : Cell{btree::Type::kReal, std::bit_cast<int64_t>(number)};
  }
  // `value` has no bytes.
  static Cell Of(btree::Value value) {
    return {value.type(), value.is_null() ? 0 : value.integer()};
  }

  bool is_null() const { return type == btree::Type::kNull; }
  bool is_string() const { return type >= btree::Type::kText; }

  // Of either kind of number.
  double real() const {
    return type == btree::Type::kReal ? std::bit_cast<double>(bits)
                                      : static_cast<double>(bits);
  }

  // It is no string.
  btree::Value value() const {
    if (is_null()) return {};
    return type == btree::Type::kInteger ? btree::Value::Integer(bits)
                                         : btree::Value::Real(real());
  }

  btree::Type type = btree::Type::kNull;
  int64_t bits = 0;  // Zero for NULL.
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_CELL_H_
