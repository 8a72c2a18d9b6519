// Carries rows from a source to its copy, which has the source's first columns
// and then the hidden ones of its indices.

#ifndef FIRECREST_EXT_STATE_MIRROR_SOURCE_ROWS_H_
#define FIRECREST_EXT_STATE_MIRROR_SOURCE_ROWS_H_

#include <optional>
#include <string>
#include <vector>

#include "btree/table/row_writer.h"
#include "ext/host/statement.h"
#include "ext/state/mirror/source_table.h"

namespace firecrest::ext {

// The copy of a table WITHOUT ROWID numbers its rows as they come, and finds
// them by its one unique index.
class SourceRows {
 public:
  // Both outlive this object.
  SourceRows(const SourceTable& source, btree::Table& copy);

  // Queries whose rows the functions below take. Each has a key, whether the
  // source has that row, and its columns.
  std::string SelectAll(bool backward = false, int limit = -1) const;
  std::string SelectLogged(const TableName& log) const;
  // The row whose key is bound, unless the log has it.
  std::string SelectUnlogged(const TableName& log) const;

  // Whether an authorizer has made one of such a query's columns NULL.
  static bool IsWithheld(sqlite3_stmt* query);

  // The same bytes for each row of a query that has this key.
  std::string KeyOf(const Statement& row) const;

  absl::StatusOr<bool> Agrees(const Statement& row);

  // Makes the copy agree.
  absl::Status Apply(const Statement& row);

  // For a copy that lacks the row, and needs no index to tell.
  absl::Status Append(const Statement& row);

  // Erases the rows whose rowids the source no longer has, and counts them. It
  // looks only if the source has fewer rows.
  absl::StatusOr<int64_t> EraseVanished(sqlite3* db,
                                        const btree::Workspace& workspace);

 private:
  std::string Select(absl::string_view key, absl::string_view from) const;
  std::string CollateClause(const SourceTable::KeyPart& part) const;
  void Read(const Statement& row);
  absl::Status Find();
  absl::Status Insert();
  bool IsSame() const;

  const SourceTable& source_;
  btree::Table& copy_;
  const std::vector<SourceTable::KeyPart> key_;
  btree::RowWriter writer_;
  // The source's row. If it has none, only the key.
  int64_t rowid_ = 0;
  std::vector<btree::Value> values_;
  bool wanted_ = false;
  btree::StoredRow stored_;
  bool found_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_SOURCE_ROWS_H_
