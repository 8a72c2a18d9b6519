// What the stages of a scan have in common.

#ifndef FIRECREST_EXT_SCAN_SOURCE_H_
#define FIRECREST_EXT_SCAN_SOURCE_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "btree/rows/row_cursor.h"
#include "btree/table/table.h"
#include "planner/binding.h"
#include "planner/query.h"

namespace firecrest::ext {

struct ReadCounters {
  int64_t natural_reads = 0;
  int64_t indexed_reads = 0;
  int64_t index_entries = 0;
};

// The state of one run that all its stages see.
struct ScanContext {
  btree::Table& table;
  ReadCounters& counters;
  btree::RowCursor rows;
  const planner::Query* query = nullptr;
  planner::Bindings bindings;
  // The table has been written to since the run began, so a rowid that was
  // collected earlier may have lost its row.
  bool changed = false;

  ScanContext(btree::Table& table, ReadCounters& counters)
      : table(table), counters(counters), rows(table.rows()) {}
};

using Rowids = absl::Span<const int64_t>;

// Calls visit(rowid, row) for each row that still exists, with the cursor on
// its leaf.
template <typename Visit>
absl::Status VisitRows(ScanContext& context, Rowids rowids, Visit visit) {
  for (const int64_t rowid : rowids) {
    FC_ASSIGN_OR_RETURN(const std::optional<size_t> row,
                        context.rows.Seek(rowid));
    if (row) {
      FC_RETURN_IF_ERROR(visit(rowid, *row));
    } else if (!context.changed) {
      return btree::MissingRow(rowid);
    }
  }
  return context.table.workspace().check_interrupt();
}

// Produces rowids in batches, which keeps the cost of a stage off each row.
class Source {
 public:
  virtual ~Source() = default;

  // Empty at the end. Valid until the next call.
  virtual absl::StatusOr<Rowids> Next() = 0;

  // The table has changed, and `last` was the last rowid taken. True if the
  // source has found its place again and the rest of the batch is void; false
  // if it goes on with the rowids it collected before.
  virtual absl::StatusOr<bool> Resume(int64_t /*last*/) { return false; }

  // The last `count` rowids of the batch were never taken, and do not count as
  // read.
  virtual void Unread(size_t /*count*/) {}
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_SOURCE_H_
