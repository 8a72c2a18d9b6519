// The inner input of a hash or merge join: rows of any bytes, by key.

#ifndef FIRECREST_PLANNER_RUN_JOIN_TABLE_H_
#define FIRECREST_PLANNER_RUN_JOIN_TABLE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/workspace.h"
#include "planner/request.h"

namespace firecrest::planner {

// Add rows, Seal(), then read them. Keys are equal if their bytes are. After an
// error the table can only be destroyed.
class JoinTable {
 public:
  virtual ~JoinTable() = default;

  virtual absl::Status Add(absl::string_view key, absl::string_view row) = 0;
  virtual absl::Status Seal() = 0;

  // Start on all rows, or on those of `key` in the order they were added.
  virtual void Rewind() = 0;
  virtual absl::Status Probe(absl::string_view key) = 0;

  // The next few of them, each as btree::PutString() writes it. Empty at the
  // end, and valid until the next call.
  virtual absl::StatusOr<absl::string_view> Next() = 0;
};

// A HashTable, or for kMerge one that gives all rows in key order and passes
// over them once if the probes ascend. `workspace` outlives it.
std::unique_ptr<JoinTable> MakeJoinTable(JoinMethod method,
                                         const btree::Workspace& workspace);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_JOIN_TABLE_H_
