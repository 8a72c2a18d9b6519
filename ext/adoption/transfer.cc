#include "ext/adoption/transfer.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_join.h"
#include "btree/table/definition.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "ext/writes/ddl.h"

namespace firecrest::ext {
namespace {

// Empty if it has none left.
std::string RowidName(const btree::Schema& schema) {
  if (schema.rowid_alias) {
    return sql::QuoteName(schema.columns[*schema.rowid_alias].name);
  }
  for (const char* name : {"rowid", "oid", "_rowid_"}) {
    if (!schema.FindColumn(name)) return name;
  }
  return "";
}

// Not by way of UTF-8, which has no room for half a surrogate pair.
absl::string_view Utf16Of(const Statement& row, int column) {
  const void* text = sqlite3_column_text16(row.handle(), column);
  if (text == nullptr) throw std::bad_alloc();
  return {static_cast<const char*>(text),
          static_cast<size_t>(sqlite3_column_bytes16(row.handle(), column))};
}

bool SameRow(const Statement& one, const Statement& other, bool utf16) {
  const int columns = sqlite3_column_count(one.handle());
  for (int i = 0; i < columns; ++i) {
    const bool same =
        utf16 && sqlite3_column_type(one.handle(), i) == SQLITE_TEXT &&
                sqlite3_column_type(other.handle(), i) == SQLITE_TEXT
            ? Utf16Of(one, i) == Utf16Of(other, i)
            : one.Column(i) == other.Column(i);
    if (!same) return false;
  }
  return true;
}

absl::Status SetIndicesActive(SharedTable& shared, bool active) {
  return AlterTable(shared, [active](btree::Table& table) {
    return ext::SetIndicesActive(table, active);
  });
}

}  // namespace

absl::Status SetIndicesActive(btree::Table& table, bool active) {
  for (int i = 0; i < std::ssize(table.schema().indices); ++i) {
    if (!table.schema().indices[i].is_rowid())
      FC_RETURN_IF_ERROR(btree::SetIndexActive(table, i, active));
  }
  return absl::OkStatus();
}

absl::Status BeginStepOver(Connection& connection, absl::string_view step,
                           const TableName& table) {
  if (connection.workspace().progress == nullptr) return absl::OkStatus();
  return Execute(connection.db(), "SELECT count(*) FROM " + table.Quoted(), {},
                 [&](const Statement& row) {
                   connection.workspace().BeginStep(step,
                                                    row.Column(0).integer());
                   return absl::OkStatus();
                 });
}

absl::Status Refusal(absl::string_view action, const TableName& table,
                     const std::vector<std::string>& reasons,
                     absl::string_view advice) {
  if (reasons.empty()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "cannot ", action, " ", table.table, ":\n- ",
      absl::StrJoin(reasons, "\n- "), advice.empty() ? "" : "\n", advice));
}

void RequireRowid(const btree::Schema& schema,
                  std::vector<std::string>& reasons) {
  if (!RowidName(schema).empty()) return;
  reasons.emplace_back(
      "columns named rowid, oid and _rowid_ leave no way to copy the rowid; "
      "rename one");
}

std::string WholeRow(const btree::Schema& schema) {
  std::vector<std::string> names;
  if (!schema.rowid_alias) names.push_back(RowidName(schema));
  for (const btree::Column& column : schema.columns) {
    if (!column.is_computed()) names.push_back(sql::QuoteName(column.name));
  }
  return absl::StrJoin(names, ", ");
}

absl::StatusOr<std::string> SelectAll(sqlite3* db, const TableName& table,
                                      const btree::Schema& schema) {
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, table.database, table.table));
  const bool firecrest = entry && entry->kind == CatalogEntry::Kind::kFirecrest;
  return absl::StrCat(
      "SELECT ", WholeRow(schema), " FROM ", table.Quoted(),
      firecrest ? "('NATURAL')" : " ORDER BY " + RowidName(schema));
}

absl::StatusOr<std::optional<int64_t>> FirstDifference(
    sqlite3* db, absl::string_view one, absl::string_view other,
    btree::Workspace* progress) {
  FC_ASSIGN_OR_RETURN(const btree::Collation binary, BinaryCollation(db));
  FC_ASSIGN_OR_RETURN(const Statement left, Statement::Prepare(db, one));
  FC_ASSIGN_OR_RETURN(const Statement right, Statement::Prepare(db, other));
  const auto step = [db](const Statement& query) -> absl::StatusOr<bool> {
    const int code = sqlite3_step(query.handle());
    if (code != SQLITE_ROW && code != SQLITE_DONE) return LastError(db);
    return code == SQLITE_ROW;
  };
  for (int64_t row = 1;; ++row) {
    if (progress != nullptr) FC_RETURN_IF_ERROR(progress->Advance());
    FC_ASSIGN_OR_RETURN(const bool in_left, step(left));
    FC_ASSIGN_OR_RETURN(const bool in_right, step(right));
    if (!in_left && !in_right) return std::nullopt;
    if (in_left != in_right ||
        !SameRow(left, right, binary != btree::Collation::kBinary)) {
      return row;
    }
  }
}

absl::StatusOr<int64_t> CopyRows(Connection& connection, const TableName& from,
                                 const TableName& to,
                                 const btree::Schema& schema) {
  sqlite3* db = connection.db();
  FC_RETURN_IF_ERROR(BeginStepOver(connection, "Copying " + from.table, from));
  FC_ASSIGN_OR_RETURN(const std::string select, SelectAll(db, from, schema));
  FC_RETURN_IF_ERROR(Execute(db, absl::StrCat("INSERT INTO ", to.Quoted(), " (",
                                              WholeRow(schema), ") ", select)));
  const int64_t rows = sqlite3_changes64(db);
  connection.workspace().BeginStep("Comparing " + from.table, rows);
  FC_ASSIGN_OR_RETURN(const std::string copy, SelectAll(db, to, schema));
  FC_ASSIGN_OR_RETURN(
      const std::optional<int64_t> row,
      FirstDifference(db, select, copy, &connection.workspace()));
  if (!row) return rows;
  return absl::FailedPreconditionError(absl::StrCat(
      "row ", *row, " of ", from.table,
      ", counting in rowid order, would change in the copy; it holds malformed "
      "text, or a value that its column's type would convert; correct it"));
}

absl::StatusOr<int64_t> CopyToFirecrest(Connection& connection,
                                        const TableName& from,
                                        const TableName& to,
                                        absl::string_view arguments) {
  sqlite3* db = connection.db();
  FC_RETURN_IF_ERROR(CreateTable(db, to, arguments));
  const std::shared_ptr<SharedTable> table = connection.Table(to);
  FC_RETURN_IF_ERROR(SetIndicesActive(*table, false));
  FC_ASSIGN_OR_RETURN(const auto schema, SchemaOf(*table));
  FC_ASSIGN_OR_RETURN(const int64_t rows,
                      CopyRows(connection, from, to, *schema));
  FC_RETURN_IF_ERROR(SetIndicesActive(*table, true));
  return rows;
}

absl::Status Drop(sqlite3* db, absl::string_view type, const TableName& name) {
  absl::Status status =
      Execute(db, absl::StrCat("DROP ", type, " IF EXISTS ", name.Quoted()));
  if (ResultCode(status) != SQLITE_LOCKED) return status;
  return HostError(
      SQLITE_LOCKED,
      absl::StrCat("firecrest: SQLite cannot drop ", name.table,
                   " while a statement reads the database; finish the others, "
                   "and make this call in a SELECT without FROM"));
}

TableName SuccessorOf(const TableName& table) { return table.Shadow("fcnew"); }

absl::Status Supersede(sqlite3* db, const TableName& table) {
  FC_RETURN_IF_ERROR(Drop(db, "TABLE", table));
  return RenameAlone(db, table.database, SuccessorOf(table).table, table.table);
}

}  // namespace firecrest::ext
