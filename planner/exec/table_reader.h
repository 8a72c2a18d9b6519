// Follows an access path, and takes the rows out of their leaves into vectors.

#ifndef FIRECREST_PLANNER_EXEC_TABLE_READER_H_
#define FIRECREST_PLANNER_EXEC_TABLE_READER_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "planner/exec/operators.h"
#include "planner/run/locator.h"
#include "planner/run/row_filter.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/gather.h"

namespace firecrest::planner::exec {

class TableReader {
 public:
  // `spec` outlives the reader. The rows of a batch are located if it has any
  // columns to read, or if there are `tested` ones.
  TableReader(const ScanSpec& spec, Request request, btree::Parts tested = 0);
  ~TableReader() { access_.run().Release(); }

  TableAccess& access() { return access_; }

  // Once the access has its operands and its path. It may start again and
  // again.
  absl::Status Start();
  // The batch is empty at the end. If the table has been written to, the reader
  // finds its place again, and gives no row that has stopped matching.
  absl::Status Next(Batch& batch);

  // Writes rows of the last batch to the spec's columns, from position `at` on.
  absl::Status Gather(const LeafRows& rows, size_t at, Columns& out) {
    return gatherer_.Gather(rows, spec_.columns, at, out);
  }

  const ScanSpec& spec() const { return spec_; }

  // After Start(): whether it has a stream, whose batches it locates.
  bool gives_leaves() const { return stream_ != nullptr && locates_; }

  // Only then; see Stream::LeaveTests.
  const RowFilter* LeaveTests() { return stream_->LeaveTests(); }

 private:
  absl::Status NoticeChange();

  const ScanSpec& spec_;
  TableAccess access_;
  btree::Parts parts_;
  bool locates_;
  Stream* stream_ = nullptr;
  Locator locator_;
  Gatherer gatherer_;

  uint64_t version_;
  std::optional<int64_t> last_rowid_;
  std::optional<RowFilter> recheck_;  // After a change.
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_TABLE_READER_H_
