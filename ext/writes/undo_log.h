// Undoes the rows of an UPDATE that fails half way. SQLite leaves that to a
// savepoint, but opens none for UPDATE .. FROM on a virtual table.

#ifndef FIRECREST_EXT_WRITES_UNDO_LOG_H_
#define FIRECREST_EXT_WRITES_UNDO_LOG_H_

#include <string>
#include <vector>

#include "btree/sort/row_log.h"
#include "btree/table/row_writer.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// Whether a running statement may be such an UPDATE, and not be a transaction
// of its own.
bool MayLackSavepoint(sqlite3* db);

class UndoLog {
 public:
  // `workspace` outlives the log.
  explicit UndoLog(const btree::Workspace& workspace)
      : records_(workspace, workspace.bytes) {}

  // `old` has become `row`, or has been deleted if that is null.
  absl::Status Note(btree::RowView old, const btree::RowView* row);

  // Puts back all rows. It ends the log.
  absl::Status Undo(btree::Table& table);

 private:
  btree::RowLog records_;
  std::vector<uint64_t> offsets_;
  std::string record_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_UNDO_LOG_H_
