#include "ext/state/mirror/source_rows.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "bitmap/bitmap.h"
#include "btree/rows/row_cursor.h"
#include "btree/status.h"
#include "planner/operands.h"

namespace firecrest::ext {

SourceRows::SourceRows(const SourceTable& source, btree::Table& copy,
                       btree::Parts columns)
    : source_(source),
      copy_(copy),
      key_(source.Key()),
      writer_(copy),
      values_(copy.schema().columns.size()) {
  for (const SourceTable::KeyPart& part : key_)
    columns |= btree::PartOf(part.column);
  for (int column = 0; column < std::ssize(values_); ++column) {
    if ((columns & btree::PartOf(column)) != 0 &&
        column != source.schema.rowid_alias)
      columns_.push_back(column);
  }
  // SQLite allows a query no more columns than a table, and ours has the key
  // too.
  constexpr size_t kMostResultColumns = 2000;
  const size_t room =
      kMostResultColumns - std::min(key_.size() + 1, kMostResultColumns - 1);
  unpacked_ = columns_.size() <= room ? columns_.size() : room - 1;
}

// A column goes by its declared name, but one that has become NULL by its text,
// which starts with a comment here.
std::string SourceRows::Select(absl::string_view key,
                               absl::string_view from) const {
  std::string text =
      absl::StrCat("SELECT ", key, ", (/**/s.", key_[0].name, ")");
  for (const int column : absl::MakeSpan(columns_).first(unpacked_))
    absl::StrAppend(&text, ", ", source_.ValueText(copy_.schema(), column));
  if (unpacked_ < columns_.size())
    absl::StrAppend(&text, ", firecrest_operands(NULL", PackedValues(), ")");
  return absl::StrCat(text, " FROM ", from);
}

// Each has a comma before it.
std::string SourceRows::PackedValues() const {
  std::string text;
  for (const int column : absl::MakeSpan(columns_).subspan(unpacked_))
    absl::StrAppend(&text, ", ", source_.ValueText(copy_.schema(), column));
  return text;
}

absl::StatusOr<bool> SourceRows::IsPackedWithheld(sqlite3* db) const {
  if (unpacked_ == columns_.size()) return false;
  FC_ASSIGN_OR_RETURN(
      const Statement packed,
      Statement::Prepare(db,
                         absl::StrCat("SELECT 1", PackedValues(), " FROM ",
                                      source_.name.Quoted(), " AS s"),
                         SQLITE_PREPARE_NO_VTAB));
  FC_ASSIGN_OR_RETURN(
      const auto packs,
      QueryTexts(db, "SELECT firecrest_operands(NULL) NOT NULL"));
  return IsWithheld(packed.handle()) || packs != std::vector<std::string>{"1"};
}

bool SourceRows::IsWithheld(sqlite3_stmt* query) {
  for (int i = 0; i < sqlite3_column_count(query); ++i) {
    const char* name = sqlite3_column_name(query, i);
    if (name == nullptr || absl::StartsWith(name, "(/**/")) return true;
  }
  return false;
}

std::string SourceRows::SelectAll(bool backward, int limit) const {
  std::vector<std::string> key;
  std::vector<std::string> order;
  for (const SourceTable::KeyPart& part : key_) {
    key.push_back(absl::StrCat("(/**/s.", part.name, ")"));
    order.push_back(absl::StrCat("s.", part.name, CollateClause(part),
                                 backward ? " DESC" : ""));
  }

  return Select(absl::StrJoin(key, ", "),
                absl::StrCat(source_.name.Quoted(), " AS s ORDER BY ",
                             absl::StrJoin(order, ", "), " LIMIT ", limit));
}

std::string SourceRows::SelectLogged(absl::string_view keys) const {
  std::vector<std::string> key;
  std::vector<std::string> same;
  for (const SourceTable::KeyPart& part : key_) {
    same.push_back(absl::StrCat("s.", part.name, " = +l.k", key.size(),
                                CollateClause(part)));
    key.push_back(absl::StrCat("(/**/l.k", key.size(), ")"));
  }
  return Select(absl::StrJoin(key, ", "),
                absl::StrCat(keys, " AS l LEFT JOIN ", source_.name.Quoted(),
                             " AS s ON ", absl::StrJoin(same, " AND ")));
}

std::string SourceRows::SelectOne() const {
  std::vector<std::string> key;
  std::vector<std::string> same;
  for (const SourceTable::KeyPart& part : key_) {
    key.push_back(absl::StrCat("?", key.size() + 1));
    same.push_back(
        absl::StrCat("s.", part.name, " = ", key.back(), CollateClause(part)));
  }
  return Select(absl::StrJoin(key, ", "),
                absl::StrCat("(SELECT 1) LEFT JOIN ", source_.name.Quoted(),
                             " AS s ON ", absl::StrJoin(same, " AND ")));
}

std::string SourceRows::SelectUnlogged(const TableName& log) const {
  std::vector<std::string> key;
  std::vector<std::string> found;
  std::vector<std::string> logged;
  for (const SourceTable::KeyPart& part : key_) {
    logged.push_back(absl::StrCat("l.k", key.size(), " = ?", key.size() + 1));
    key.push_back(absl::StrCat("(/**/s.", part.name, ")"));
    found.push_back(
        absl::StrCat("s.", part.name, " = ?", key.size(), CollateClause(part)));
  }
  return Select(
      absl::StrJoin(key, ", "),
      absl::Substitute(
          "$0 AS s WHERE $1 AND NOT EXISTS (SELECT 1 FROM $2 AS l WHERE $3)",
          source_.name.Quoted(), absl::StrJoin(found, " AND "), log.Quoted(),
          absl::StrJoin(logged, " AND ")));
}

// A rowid takes none.
std::string SourceRows::CollateClause(const SourceTable::KeyPart& part) const {
  return source_.without_rowid ? " COLLATE " + sql::QuoteName(part.collation)
                               : "";
}

std::string SourceRows::KeyOf(const Statement& row) const {
  std::string bytes;
  for (int i = 0; i < std::ssize(key_); ++i)
    planner::PutOperand(bytes, row.Column(i));
  return bytes;
}

absl::StatusOr<std::string> SourceRows::KeyAt(int64_t rowid) {
  std::string bytes;
  if (!source_.without_rowid) {
    planner::PutOperand(bytes, btree::Value::Integer(rowid));
    return bytes;
  }
  FC_ASSIGN_OR_RETURN(const bool found, stored_.LoadKeys(copy_, rowid));
  if (!found) return absl::DataLossError("an index lists a missing row");
  for (const SourceTable::KeyPart& part : key_)
    planner::PutOperand(bytes, stored_.view().values[part.column]);
  return bytes;
}

void SourceRows::Read(const Statement& row) {
  const auto parts = static_cast<int>(key_.size());
  wanted_ = !row.Column(parts).is_null();
  int position = parts;
  for (const int column : absl::MakeSpan(columns_).first(unpacked_))
    values_[column] = row.Column(++position);
  if (unpacked_ < columns_.size()) {
    const btree::Value packed = row.Column(++position);
    btree::Reader in(packed.has_bytes() ? packed.bytes() : "");
    for (const int column : absl::MakeSpan(columns_).subspan(unpacked_))
      values_[column] = planner::TakeOperand(in);
  }
  rowid_ = source_.without_rowid ? 0 : sqlite3_column_int64(row.handle(), 0);
  if (!source_.without_rowid) return;
  // A row whose key is only equal under its collation has an entry of its own,
  // if it has changed.
  for (int i = 0; i < parts; ++i)
    wanted_ &= btree::Compare(row.Column(i), values_[key_[i].column],
                              btree::Collation::kBinary) == 0;
  for (int i = 0; i < parts && !wanted_; ++i)
    values_[key_[i].column] = row.Column(i);
}

absl::StatusOr<std::optional<int64_t>> SourceRows::FindByKey() {
  const auto& indices = copy_.schema().indices;
  const auto index = absl::c_find_if(indices, [](const btree::Index& other) {
    return other.unique && other.has_tree();
  });
  if (index == indices.end())
    return absl::DataLossError("the index of its key is missing");
  return writer_.FindByKey(static_cast<int>(index - indices.begin()),
                           {0, values_});
}

absl::StatusOr<bool> SourceRows::Compare(bool reads_all) {
  copy_.cache().pool().MakeRoomToRead();
  found_ = false;
  differing_.clear();
  std::optional<int64_t> rowid = rowid_;
  if (source_.without_rowid) {
    FC_ASSIGN_OR_RETURN(rowid, FindByKey());
  }
  btree::RowCursor cursor(copy_.rows());
  FC_ASSIGN_OR_RETURN(const std::optional<size_t> row,
                      rowid ? cursor.Seek(rowid_ = *rowid) : std::nullopt);
  found_ = row.has_value();
  if (wanted_ && !found_) differing_ = columns_;
  if (!wanted_ || !found_) return wanted_ == found_;
  for (const int column : columns_) {
    const btree::Value value = values_[column];
    std::optional<btree::Value> copied = cursor.leaf().CellAtHand(column, *row);
    const bool is_long =
        value.has_bytes() && value.bytes().size() > btree::kMaxInlineBytes;
    if (is_long ||
        (!copied && (reads_all || copy_.schema().IsIndexed(column)))) {
      FC_ASSIGN_OR_RETURN(copied, cursor.Read(column, *row));
    }
    if (copied != value) differing_.push_back(column);
  }
  return differing_.empty();
}

absl::StatusOr<bool> SourceRows::Agrees(const Statement& row) {
  Read(row);
  return Compare(/*reads_all=*/true);
}

absl::StatusOr<bool> SourceRows::IsKnownToAgree(const Statement& row) {
  Read(row);
  return Compare(/*reads_all=*/false);
}

absl::Status SourceRows::Insert() {
  if (source_.without_rowid) {
    FC_ASSIGN_OR_RETURN(const std::optional<int64_t> last,
                        copy_.rows().LastRowid());
    rowid_ = last.value_or(0) + 1;
  }
  return writer_.Insert({rowid_, values_});
}

absl::Status SourceRows::Append(const Statement& row) {
  Read(row);
  return Insert();
}

absl::Status SourceRows::Correct() {
  if (!found_) return Insert();
  if (wanted_) return writer_.Set({rowid_, values_}, differing_);
  FC_RETURN_IF_ERROR(stored_.LoadKeys(copy_, rowid_).status());
  return writer_.Erase(stored_.view());
}

absl::StatusOr<bool> SourceRows::HaveSameCount(sqlite3* db) const {
  FC_ASSIGN_OR_RETURN(
      const auto count,
      QueryTexts(db, "SELECT count(*) FROM " + source_.name.Quoted()));
  return count == std::vector{absl::StrCat(copy_.row_count())};
}

absl::StatusOr<std::vector<int64_t>> SourceRows::FindVanished(sqlite3* db) {
  bitmap::Bitmap present;
  const auto note = [&](const Statement& row) -> absl::Status {
    std::optional<int64_t> rowid = sqlite3_column_int64(row.handle(), 0);
    if (source_.without_rowid) {
      for (int i = 0; i < std::ssize(key_); ++i)
        values_[key_[i].column] = row.Column(i);
      copy_.cache().pool().MakeRoomToRead();
      FC_ASSIGN_OR_RETURN(rowid, FindByKey());
    }
    if (rowid) present.Add(*rowid);
    return absl::OkStatus();
  };
  const auto append = [](std::string* out, const SourceTable::KeyPart& part) {
    absl::StrAppend(out, "s.", part.name);
  };
  FC_RETURN_IF_ERROR(
      Execute(db,
              absl::StrCat("SELECT ", absl::StrJoin(key_, ", ", append),
                           " FROM ", source_.name.Quoted(), " AS s"),
              {}, note));
  present.Seal();
  std::vector<int64_t> vanished;
  btree::RowCursor cursor(copy_.rows());
  FC_RETURN_IF_ERROR(cursor.ForEachRow(copy_.workspace(), [&](size_t row) {
    const int64_t rowid = cursor.leaf().RowidAt(row);
    if (!present.Contains(rowid)) vanished.push_back(rowid);
    return absl::OkStatus();
  }));
  return vanished;
}

}  // namespace firecrest::ext
