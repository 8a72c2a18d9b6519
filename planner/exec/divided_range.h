// Lanes over rows that have been computed, and lie in numbered places.

#ifndef FIRECREST_PLANNER_EXEC_DIVIDED_RANGE_H_
#define FIRECREST_PLANNER_EXEC_DIVIDED_RANGE_H_

#include <functional>
#include <memory>

#include "absl/functional/function_ref.h"
#include "planner/exec/division.h"

namespace firecrest::planner::exec {

// A stretch of places, which are rows or records of several rows.
struct PlaceRange {
  size_t begin = 0;
  size_t end = 0;
};

// One lane's way to read them.
class RangeReader {
 public:
  virtual ~RangeReader() = default;

  // Gives the rows at the first few places of `range`, and takes those off it.
  // Neither the range nor the result is empty.
  virtual absl::StatusOr<Chunk> Read(PlaceRange& range) = 0;
};

// There are so many `rows` in all, spread evenly over the `places`.
DivisionPtr DivideRange(
    size_t places, size_t rows, size_t lanes, Context& context,
    absl::FunctionRef<std::unique_ptr<RangeReader>(Context&)> make_reader);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_DIVIDED_RANGE_H_
