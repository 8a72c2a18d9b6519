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
  // Both outlive this object. It carries only `columns`, and those of the
  // source's key. A row that it adds has NULL in the others.
  SourceRows(const SourceTable& source, btree::Table& copy,
             btree::Parts columns = btree::kAllParts);

  // Queries whose rows the functions below take. Each has a key, whether the
  // source has that row, and its columns.
  std::string SelectAll(bool backward = false, int limit = -1) const;
  // `keys` is a table or a subquery with the columns of the log.
  std::string SelectLogged(absl::string_view keys) const;
  // One row, for the key that is bound.
  std::string SelectOne() const;
  // The row whose key is bound, unless the log has it.
  std::string SelectUnlogged(const TableName& log) const;

  // Whether an authorizer has made one of such a query's columns NULL.
  static bool IsWithheld(sqlite3_stmt* query);
  // The same for those that a very wide table has packed into the last.
  absl::StatusOr<bool> IsPackedWithheld(sqlite3* db) const;

  // A key as a blob of operands: that of a query's row, or of a row of the
  // copy.
  std::string KeyOf(const Statement& row) const;
  absl::StatusOr<std::string> KeyAt(int64_t rowid);

  absl::StatusOr<bool> Agrees(const Statement& row);
  // The same, but it takes a value to differ where telling would take a page,
  // unless an index has it or it is long. Writing a value costs less.
  absl::StatusOr<bool> IsKnownToAgree(const Statement& row);

  // Makes the copy agree, after one of those has said that it does not. The row
  // that it was given must still be current.
  absl::Status Correct();
  // Until then: the source's values, and the columns that will take them.
  absl::Span<const btree::Value> values() const { return values_; }
  absl::Span<const int> differing() const { return differing_; }

  // For a copy that lacks the row, and needs no index to tell.
  absl::Status Append(const Statement& row);

  absl::StatusOr<bool> HaveSameCount(sqlite3* db) const;

  // The copy's rowids for the rows that the source no longer has.
  absl::StatusOr<std::vector<int64_t>> FindVanished(sqlite3* db);

 private:
  std::string Select(absl::string_view key, absl::string_view from) const;
  std::string PackedValues() const;
  std::string CollateClause(const SourceTable::KeyPart& part) const;
  void Read(const Statement& row);
  absl::StatusOr<std::optional<int64_t>> FindByKey();
  absl::StatusOr<bool> Compare(bool reads_all);
  absl::Status Insert();

  const SourceTable& source_;
  btree::Table& copy_;
  const std::vector<SourceTable::KeyPart> key_;
  std::vector<int> columns_;  // Those that it carries, ascending.
  size_t unpacked_ = 0;  // How many of them have result columns of their own.
  btree::RowWriter writer_;
  // The source's row. If it has none, only the key.
  int64_t rowid_ = 0;
  std::vector<btree::Value> values_;
  bool wanted_ = false;
  btree::StoredRow stored_;
  bool found_ = false;
  std::vector<int> differing_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_SOURCE_ROWS_H_
