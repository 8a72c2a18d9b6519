// The values that an aggregate with DISTINCT has met in each group.

#ifndef FIRECREST_PLANNER_BLOCKS_DISTINCT_VALUES_H_
#define FIRECREST_PLANNER_BLOCKS_DISTINCT_VALUES_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "planner/blocks/grouper.h"

namespace firecrest::planner {

// Once a table has spilled, nobody can tell whether a value is new. So they are
// all handed on at the end.
class DistinctValues {
 public:
  // The last collation is that of the value, and the others are those of the
  // group's keys.
  DistinctValues(std::vector<btree::Collation> collations, Context& context);

  // `terms` are what the values count as in the aggregate, which is no string;
  // or null if that does not matter.
  absl::Status Add(Vectors keys, const Vector& values, const Vector* terms,
                   Rows rows);

  // Gives the first term for each value, with the key of its group.
  using Visitor = absl::FunctionRef<absl::Status(
      absl::Span<const absl::string_view> keys, const Vector& terms)>;
  absl::Status Drain(Visitor visit);

 private:
  size_t key_parts_;
  Context& context_;
  Grouper grouper_;
  std::vector<const Vector*> parts_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_DISTINCT_VALUES_H_
