// One of SQLite's objects for a Firecrest table.

#ifndef FIRECREST_EXT_TABLE_VIRTUAL_TABLE_H_
#define FIRECREST_EXT_TABLE_VIRTUAL_TABLE_H_

#include <memory>
#include <optional>
#include <vector>

#include "ext/legacy/format1/mirror_guard.h"
#include "ext/state/connection.h"
#include "ext/state/shared_table.h"
#include "ext/table/cursor.h"
#include "ext/writes/updater.h"

namespace firecrest::ext {

class VirtualTable : public sqlite3_vtab {
 public:
  // `arguments` are those of USING firecrest(...). They define a new table; an
  // existing one is defined by its header.
  static absl::StatusOr<std::unique_ptr<VirtualTable>> Open(
      Connection& connection, const TableName& name,
      absl::string_view arguments, bool create);

  VirtualTable(std::shared_ptr<SharedTable> shared, btree::Collation binary)
      : sqlite3_vtab{}, shared_(std::move(shared)), binary_(binary) {}

  SharedTable& shared() { return *shared_; }
  UpdateOrder& update_order() { return update_order_; }
  MirrorGuard& mirror_guard() { return mirror_guard_; }

  // False if the stream cannot come at this place in a join.
  absl::StatusOr<bool> BestIndex(sqlite3_index_info& info);

  absl::StatusOr<std::unique_ptr<Cursor>> OpenCursor();
  void CloseCursor(std::unique_ptr<Cursor> cursor);

  absl::Status Update(Arguments arguments, sqlite3_int64& inserted);

  absl::Status Begin();
  absl::Status Savepoint(int level);

  absl::Status Rename(absl::string_view new_name);
  absl::Status Destroy();

 private:
  absl::Status Create(absl::string_view arguments);
  absl::Status Connect(absl::string_view arguments);
  absl::Status Declare(const btree::Schema& schema);
  absl::Status Fits();
  absl::Status RenameIndices(absl::string_view new_name);

  std::shared_ptr<SharedTable> shared_;
  btree::Collation binary_;
  size_t declared_columns_ = 0;
  bool has_hidden_keys_ = false;
  // It has joined a transaction that another object for the table is in
  // already, and that one hears of the savepoints.
  bool joined_second_ = false;
  MirrorGuard mirror_guard_;
  CursorCommons commons_;
  std::vector<std::unique_ptr<Cursor>> spare_cursors_;
  UpdateOrder update_order_;
  std::unique_ptr<Updater> updater_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_VIRTUAL_TABLE_H_
