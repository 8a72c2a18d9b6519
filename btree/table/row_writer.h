// Changes a table's rows and keeps its indices in step.

#ifndef FIRECREST_BTREE_TABLE_ROW_WRITER_H_
#define FIRECREST_BTREE_TABLE_ROW_WRITER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/table/table.h"

namespace firecrest::btree {

// A row to be written. It has a value for every column; that of the rowid's
// alias is NULL. The values do not point into the table.
struct RowView {
  int64_t rowid = 0;
  absl::Span<const Value> values;
};

// A copy of a stored row.
class StoredRow {
 public:
  // False if the table has no such row.
  absl::StatusOr<bool> Load(Table& table, int64_t rowid);
  // The same, but it leaves NULL in the columns that no index has.
  absl::StatusOr<bool> LoadKeys(Table& table, int64_t rowid);

  RowView view() const { return {rowid_, values_}; }

 private:
  absl::StatusOr<bool> Load(Table& table, int64_t rowid, bool whole);

  int64_t rowid_ = 0;
  std::vector<OwnedValue> storage_;
  std::vector<Value> values_;
};

// Enforces no constraint: callers ask first, so that a refused row changes
// nothing. It holds buffers only, and is worth keeping between rows.
class RowWriter {
 public:
  explicit RowWriter(Table& table) : table_(table) {}

  absl::StatusOr<bool> Contains(int64_t rowid);

  // The row that has the key of `row` in a unique index, if any. It may be
  // `row`'s own. A key with a NULL equals no other.
  absl::StatusOr<std::optional<int64_t>> FindByKey(int index, RowView row);

  absl::Status Insert(RowView row);
  // `old` is the row as stored.
  absl::Status Update(RowView old, RowView row);
  // Takes only `columns` from `row`, which is stored under that rowid. It reads
  // the old values only of the indices that have one of them.
  absl::Status Set(RowView row, absl::Span<const int> columns);
  // `old` need have only the columns of the indices.
  absl::Status Erase(RowView old);

 private:
  void MakeKey(int index, RowView row, std::string& key) const;
  absl::Status InsertRow(Header& header, RowView row);
  absl::Status EraseRow(RowView old);
  absl::Status UpdateKeys(RowView old, RowView row);
  absl::Status SetCells(Header& header, RowView row,
                        absl::Span<const int> columns);
  absl::Status UpdateInPlace(Header& header, RowView old, RowView row);

  Table& table_;
  std::string key_;
  std::string old_key_;
  std::vector<int> changed_columns_;
  StoredRow old_keys_;
  std::vector<Value> new_keys_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_ROW_WRITER_H_
