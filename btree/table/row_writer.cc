#include "btree/table/row_writer.h"

#include <algorithm>

#include "btree/key.h"
#include "btree/rows/row_cursor.h"

namespace firecrest::btree {
namespace {

// Calls `visit` with the position of each index that has a tree.
template <typename Visit>
absl::Status ForEachTree(const Schema& schema, Visit visit) {
  for (size_t i = 0; i < schema.indices.size(); ++i) {
    if (schema.indices[i].has_tree()) {
      FC_RETURN_IF_ERROR(visit(static_cast<int>(i)));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> StoredRow::Load(Table& table, int64_t rowid) {
  return Load(table, rowid, /*whole=*/true);
}

absl::StatusOr<bool> StoredRow::LoadKeys(Table& table, int64_t rowid) {
  return Load(table, rowid, /*whole=*/false);
}

absl::StatusOr<bool> StoredRow::Load(Table& table, int64_t rowid, bool whole) {
  RowCursor cursor(table.rows());
  FC_ASSIGN_OR_RETURN(const std::optional<size_t> row, cursor.Seek(rowid));
  if (!row) return false;
  rowid_ = rowid;
  storage_.resize(table.schema().columns.size());
  values_.assign(storage_.size(), Value());
  const auto read = [&](int column) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Value value, cursor.Read(column, *row));
    storage_[column].Assign(value);
    values_[column] = storage_[column].get();
    return absl::OkStatus();
  };
  if (whole) {
    for (int column = 0; column < std::ssize(values_); ++column)
      FC_RETURN_IF_ERROR(read(column));
    return true;
  }
  for (const Index& index : table.schema().indices) {
    for (const KeyPart& part : index.parts) {
      if (part.column != kRowidColumn) FC_RETURN_IF_ERROR(read(part.column));
    }
  }
  return true;
}

absl::StatusOr<bool> RowWriter::Contains(int64_t rowid) {
  table_.cache().pool().MakeRoomToRead();
  return table_.rows().Contains(rowid);
}

void RowWriter::MakeKey(int index, RowView row, std::string& key) const {
  const Schema& schema = table_.schema();
  key.clear();
  for (const KeyPart& part : schema.indices[index].parts) {
    AppendKeyPart(part.column == schema.rowid_alias ? Value::Integer(row.rowid)
                                                    : row.values[part.column],
                  part, key);
  }
}

absl::StatusOr<std::optional<int64_t>> RowWriter::FindByKey(int index,
                                                            RowView row) {
  MakeKey(index, row, key_);
  if (HasNullPart(key_, table_.schema().indices[index].parts)) {
    return std::nullopt;
  }
  return table_.index(index).Find(key_);
}

absl::Status RowWriter::Insert(RowView row) {
  return table_.Change([&](Header& header) {
    header.sequence = std::max(header.sequence, row.rowid);
    return InsertRow(header, row);
  });
}

absl::Status RowWriter::Update(RowView old, RowView row) {
  return table_.Change([&](Header& header) {
    if (old.rowid == row.rowid) return UpdateInPlace(header, old, row);
    FC_RETURN_IF_ERROR(EraseRow(old));
    return InsertRow(header, row);
  });
}

absl::Status RowWriter::Set(RowView row, absl::Span<const int> columns) {
  const Schema& schema = table_.schema();
  const bool rekeys = std::ranges::any_of(
      columns, [&schema](int column) { return schema.IsIndexed(column); });
  if (rekeys) {
    FC_ASSIGN_OR_RETURN(const bool found,
                        old_keys_.LoadKeys(table_, row.rowid));
    if (!found) return MissingRow(row.rowid);
    new_keys_.assign(old_keys_.view().values.begin(),
                     old_keys_.view().values.end());
    for (const int column : columns) new_keys_[column] = row.values[column];
  }
  return table_.Change([&](Header& header) {
    FC_RETURN_IF_ERROR(SetCells(header, row, columns));
    return rekeys ? UpdateKeys(old_keys_.view(), {row.rowid, new_keys_})
                  : absl::OkStatus();
  });
}

absl::Status RowWriter::Erase(RowView old) {
  return table_.Change([&](Header&) { return EraseRow(old); });
}

absl::Status RowWriter::InsertRow(Header& header, RowView row) {
  for (size_t i = 0; i < row.values.size(); ++i) {
    NoteTraits(header, i, row.values[i]);
  }
  FC_RETURN_IF_ERROR(table_.rows().Insert(row.rowid, row.values));
  return ForEachTree(table_.schema(), [&](int index) {
    MakeKey(index, row, key_);
    return table_.AddEntry(index, key_, row.rowid);
  });
}

absl::Status RowWriter::EraseRow(RowView old) {
  FC_RETURN_IF_ERROR(table_.rows().Erase(old.rowid));
  return ForEachTree(table_.schema(), [&](int index) {
    MakeKey(index, old, old_key_);
    return table_.EraseEntry(index, old_key_, old.rowid);
  });
}

absl::Status RowWriter::SetCells(Header& header, RowView row,
                                 absl::Span<const int> columns) {
  for (const int column : columns)
    NoteTraits(header, column, row.values[column]);
  return table_.rows().Update(row.rowid, row.values, columns);
}

absl::Status RowWriter::UpdateInPlace(Header& header, RowView old,
                                      RowView row) {
  changed_columns_.clear();
  for (int column = 0; column < std::ssize(row.values); ++column) {
    if (row.values[column] != old.values[column])
      changed_columns_.push_back(column);
  }
  if (changed_columns_.empty()) return absl::OkStatus();
  FC_RETURN_IF_ERROR(SetCells(header, row, changed_columns_));
  return UpdateKeys(old, row);
}

absl::Status RowWriter::UpdateKeys(RowView old, RowView row) {
  return ForEachTree(table_.schema(), [&](int index) {
    MakeKey(index, old, old_key_);
    MakeKey(index, row, key_);
    if (key_ == old_key_) return absl::OkStatus();
    FC_RETURN_IF_ERROR(table_.EraseEntry(index, old_key_, row.rowid));
    return table_.AddEntry(index, key_, row.rowid);
  });
}

}  // namespace firecrest::btree
