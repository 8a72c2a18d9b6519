#include "ext/state/mirror/source_rows.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "planner/operands.h"

namespace firecrest::ext {

SourceRows::SourceRows(const SourceTable& source, btree::Table& copy)
    : source_(source),
      copy_(copy),
      key_(source.Key()),
      writer_(copy),
      values_(copy.schema().columns.size()) {}

// A column goes by its declared name, but one that has become NULL by its text,
// which starts with a comment here.
std::string SourceRows::Select(absl::string_view key,
                               absl::string_view from) const {
  std::string text =
      absl::StrCat("SELECT ", key, ", (/**/s.", key_[0].name, ")");
  for (size_t i = 0; i < values_.size(); ++i)
    absl::StrAppend(&text, ", (/**/s.",
                    sql::QuoteName(source_.schema.columns[i].name), ")");
  return absl::StrCat(text, " FROM ", from);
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
    order.push_back(absl::StrCat("s.", part.name, " COLLATE ",
                                 sql::QuoteName(part.collation),
                                 backward ? " DESC" : ""));
  }
  // A rowid takes no collation.
  if (!source_.without_rowid) order[0] = backward ? "1 DESC" : "1";
  return Select(absl::StrJoin(key, ", "),
                absl::StrCat(source_.name.Quoted(), " AS s ORDER BY ",
                             absl::StrJoin(order, ", "), " LIMIT ", limit));
}

std::string SourceRows::SelectLogged(const TableName& log) const {
  std::vector<std::string> key;
  std::vector<std::string> same;
  for (const SourceTable::KeyPart& part : key_) {
    same.push_back(absl::StrCat(
        "s.", part.name, " = +l.k", key.size(),
        source_.without_rowid ? " COLLATE " + sql::QuoteName(part.collation)
                              : ""));
    key.push_back(absl::StrCat("(/**/l.k", key.size(), ")"));
  }
  return Select(
      absl::StrJoin(key, ", "),
      absl::StrCat(log.Quoted(), " AS l LEFT JOIN ", source_.name.Quoted(),
                   " AS s ON ", absl::StrJoin(same, " AND ")));
}

std::string SourceRows::KeyOf(const Statement& row) const {
  std::string bytes;
  for (int i = 0; i < std::ssize(key_); ++i)
    planner::PutOperand(bytes, row.Column(i));
  return bytes;
}

void SourceRows::Read(const Statement& row) {
  const auto parts = static_cast<int>(key_.size());
  wanted_ = !row.Column(parts).is_null();
  for (int i = 0; i < std::ssize(values_); ++i)
    values_[i] = i == source_.schema.rowid_alias ? btree::Value()
                                                 : row.Column(parts + 1 + i);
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

absl::Status SourceRows::Find() {
  found_ = false;
  if (source_.without_rowid) {
    const auto& indices = copy_.schema().indices;
    const auto index = absl::c_find_if(indices, [](const btree::Index& other) {
      return other.unique && other.has_tree();
    });
    if (index == indices.end())
      return absl::DataLossError("the index of its key is missing");
    FC_ASSIGN_OR_RETURN(
        const std::optional<int64_t> rowid,
        writer_.FindByKey(static_cast<int>(index - indices.begin()),
                          {0, values_}));
    if (!rowid) return absl::OkStatus();
    rowid_ = *rowid;
  }
  FC_ASSIGN_OR_RETURN(found_, stored_.Load(copy_, rowid_));
  return absl::OkStatus();
}

bool SourceRows::IsSame() const {
  return found_ == wanted_ &&
         (!found_ || absl::c_equal(stored_.view().values, values_));
}

absl::StatusOr<bool> SourceRows::Agrees(const Statement& row) {
  Read(row);
  copy_.cache().pool().MakeRoomToRead();
  FC_RETURN_IF_ERROR(Find());
  return IsSame();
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

absl::Status SourceRows::Apply(const Statement& row) {
  FC_ASSIGN_OR_RETURN(const bool same, Agrees(row));
  if (same) return absl::OkStatus();
  if (!found_) return Insert();
  return wanted_ ? writer_.Update(stored_.view(), {rowid_, values_})
                 : writer_.Erase(stored_.view());
}

}  // namespace firecrest::ext
