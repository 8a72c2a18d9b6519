// Takes columns out of their leaves' codes, into vectors.

#ifndef FIRECREST_PLANNER_VECTORS_GATHER_H_
#define FIRECREST_PLANNER_VECTORS_GATHER_H_

#include <vector>

#include "absl/status/status.h"
#include "planner/run/batch.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

// In place of a column's number: one that an authorizer has made NULL.
inline constexpr int kHiddenColumn = -2;

class Gatherer {
 public:
  // Writes those `columns` of the table to `out`, from position `at` on.
  absl::Status Gather(const LeafRows& batch, absl::Span<const int> columns,
                      size_t at, Columns& out);

 private:
  absl::Status Gather(const LeafRows& batch, int column, size_t at,
                      OwnVector& out);
  absl::Status GatherByRows(const btree::ColumnView& codes,
                            const LeafRows& batch, size_t at, OwnVector& out);
  bool TryByEntries(const btree::ColumnView& codes, const LeafRows& batch,
                    size_t at, OwnVector& out);

  PerRow<btree::Type> entry_types_;
  PerRow<int64_t> entry_bits_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_GATHER_H_
