#include "ext/writes/collated_keys.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"
#include "sql/text/names.h"
#include "sql/writes/write.h"

namespace firecrest::ext {
namespace {

// The key's columns, each with its collation and then `suffix`.
std::string KeyList(const btree::Schema& schema, const btree::Index& index,
                    absl::string_view suffix, absl::string_view separator) {
  return absl::StrJoin(
      index.parts, separator,
      [&](std::string* out, const btree::KeyPart& part) {
        absl::StrAppend(out, sql::QuoteName(schema.ColumnName(part.column)),
                        " COLLATE ", btree::NameOf(part.collation), suffix);
      });
}

// The hint keeps a pin away.
std::string AllRows(const SharedTable& shared) {
  return absl::StrCat(" FROM ", shared.name().Quoted(), "('NATURAL') WHERE ");
}

}  // namespace

// SQLite tells a table of no statement's start, so this runs for every row.
// Replacing a collation expires every statement, and an empty one runs fastest.
absl::Status CollatedKeys::RefreshCollations() {
  if (!probe_) {
    FC_ASSIGN_OR_RETURN(probe_, Statement::Prepare(shared_.connection().db(),
                                                   "SELECT 1 WHERE 0"));
  }
  FC_RETURN_IF_ERROR(probe_.Run());
  const int preparations =
      sqlite3_stmt_status(probe_.handle(), SQLITE_STMTSTATUS_REPREPARE, 0);
  if (refreshed_at_ == preparations) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(collations_, shared_.connection().collations());
  refreshed_at_ = preparations;
  return absl::OkStatus();
}

absl::StatusOr<bool> CollatedKeys::Concern(const btree::Index& index,
                                           const btree::RowView* row) {
  const auto may_be_text = [row](const btree::KeyPart& part) {
    return row == nullptr ||
           row->values[part.column].type() == btree::Type::kText;
  };
  if (std::ranges::none_of(index.parts, may_be_text)) return false;
  FC_RETURN_IF_ERROR(RefreshCollations());
  return std::ranges::any_of(index.parts, [&](const btree::KeyPart& part) {
    return may_be_text(part) &&
           collations_->InEffect(part.collation) == btree::Collation::kCustom;
  });
}

// It is not kept prepared, as it would keep its own table from closing.
absl::StatusOr<std::vector<int64_t>> CollatedKeys::Holders(
    const btree::Index& index, btree::RowView row) {
  const btree::Schema& schema = shared_.table().schema();
  std::vector<btree::Value> key;
  key.reserve(index.parts.size());
  for (const btree::KeyPart& part : index.parts) {
    key.push_back(part.column == schema.rowid_alias
                      ? btree::Value::Integer(row.rowid)
                      : row.values[part.column]);
  }
  std::vector<int64_t> holders;
  FC_RETURN_IF_ERROR(
      Execute(shared_.connection().db(),
              absl::StrCat("SELECT ", sql::RowidName(schema), AllRows(shared_),
                           KeyList(schema, index, " = ?", " AND ")),
              key, [&holders](const Statement& found) {
                holders.push_back(found.Column(0).integer());
                return absl::OkStatus();
              }));
  FC_RETURN_IF_ERROR(shared_.Reenter());
  return holders;
}

absl::StatusOr<bool> CollatedKeys::HasDuplicates(const btree::Index& index) {
  const btree::Schema& schema = shared_.table().schema();
  FC_ASSIGN_OR_RETURN(
      const std::vector<std::string> groups,
      QueryTexts(shared_.connection().db(),
                 absl::StrCat("SELECT 1", AllRows(shared_),
                              KeyList(schema, index, " NOT NULL", " AND "),
                              " GROUP BY ", KeyList(schema, index, "", ", "),
                              " HAVING count(*) > 1 LIMIT 1")));
  FC_RETURN_IF_ERROR(shared_.Reenter());
  return !groups.empty();
}

absl::Status IndistinctKeys(const btree::Index& index) {
  return absl::FailedPreconditionError(absl::StrCat(
      "unique index ", index.name,
      " cannot hold two keys that SQLite's own collation takes for equal, "
      "though the application's does not; define it with COLLATE BINARY"));
}

}  // namespace firecrest::ext
