// Turns the values of a vector into another type.

#ifndef FIRECREST_PLANNER_VECTORS_CONVERSION_H_
#define FIRECREST_PLANNER_VECTORS_CONVERSION_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "planner/vectors/context.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

// The ways in which SQL does that.
enum class Conversion : uint8_t {
  kForArithmetic,  // Any string becomes a number.
  kForSum,         // Likewise, but to a real unless all of it is an integer.
  kNumericAffinity,
  kTextAffinity,
};

class VectorConverter {
 public:
  VectorConverter(Conversion conversion, Context& context)
      : conversion_(conversion), context_(context) {}

  // Gives `in` itself if that has nothing to convert. Any other result lasts
  // until the next call.
  absl::StatusOr<const Vector*> Convert(const Vector& in, Rows rows);
  // The bytes of the result last until the next call.
  absl::StatusOr<btree::Value> Convert(btree::Value value);

 private:
  absl::Status ToNumbers(const Vector& in, Rows rows);
  absl::Status ToTexts(const Vector& in, Rows rows);

  Conversion conversion_;
  Context& context_;
  Host::Function to_number_;
  PerString<Cell> numbers_;  // Of texts; NULL until the host has been asked.
  std::string text_;
  std::unique_ptr<OwnVector> result_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_CONVERSION_H_
