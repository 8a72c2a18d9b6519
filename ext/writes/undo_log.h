// Undoes the rows of an UPDATE that fails half way. SQLite leaves that to a
// savepoint, but opens none for UPDATE .. FROM on a virtual table.

#ifndef FIRECREST_EXT_WRITES_UNDO_LOG_H_
#define FIRECREST_EXT_WRITES_UNDO_LOG_H_

#include <optional>
#include <string>
#include <vector>

#include "btree/table/row_writer.h"
#include "ext/host/sqlite.h"
#include "ext/joins/row_log.h"

namespace firecrest::ext {

// Whether a running statement may be such an UPDATE.
bool MayLackSavepoint(sqlite3* db);

class UndoLog {
 public:
  // `workspace` outlives the log.
  explicit UndoLog(const btree::Workspace& workspace)
      : records_(workspace, workspace.bytes) {}

  // `old` is about to be changed into the row `rowid`, or else deleted.
  absl::Status Note(btree::RowView old, std::optional<int64_t> rowid);

  // Puts back all rows. It ends the log.
  absl::Status Undo(btree::Table& table);

 private:
  RowLog records_;
  std::vector<uint64_t> offsets_;
  std::string record_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_UNDO_LOG_H_
