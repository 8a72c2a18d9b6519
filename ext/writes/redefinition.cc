#include "ext/writes/redefinition.h"

#include "btree/rows/row_cursor.h"
#include "btree/table/definition.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/writes/ddl.h"
#include "ext/writes/rules.h"
#include "ext/writes/updater.h"

namespace firecrest::ext {

absl::Status RefuseWhileRead(const SharedTable& table) {
  if (table.cursors() == 0) return absl::OkStatus();
  return HostError(SQLITE_LOCKED, sqlite3_errstr(SQLITE_LOCKED));
}

absl::Status RefuseMirror(const SharedTable& table) {
  if (!HasTable(table.connection().db(), table.name().Shadow(kStateSuffix)))
    return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(table.name().table,
                   " is a mirror; make this change to its source, and call "
                   "firecrest_refresh()"));
}

absl::StatusOr<std::shared_ptr<const btree::Schema>> LockedSchema(
    SharedTable& table) {
  FC_RETURN_IF_ERROR(JoinTransaction(table.connection().db(), table.name()));
  return SchemaOf(table);
}

absl::Status Redeclare(SharedTable& table,
                       absl::FunctionRef<absl::Status(btree::Table&)> change) {
  sqlite3* db = table.connection().db();
  FC_RETURN_IF_ERROR(AlterTable(table, change));
  FC_ASSIGN_OR_RETURN(const auto schema, SchemaOf(table));
  FC_RETURN_IF_ERROR(DropRules(db, table.name()));
  FC_RETURN_IF_ERROR(DefineRules(db, table.name(), *schema));
  // Only a table that connects anew declares its columns anew.
  FC_RETURN_IF_ERROR(Execute(db, "PRAGMA writable_schema = RESET"));
  return BumpSchemaVersion(db, table.name());
}

absl::Status ComputeColumns(SharedTable& table, size_t first) {
  return AlterTable(table, [&](btree::Table& stored) {
    const auto schema = stored.header().schema;
    Rules rules(table.connection(), table.name(), *schema);
    return btree::ReviseRows(
        stored, [&](int64_t rowid, std::vector<btree::Value>& values) {
          for (const Rules::Stage stage :
               {Rules::Stage::kGenerated, Rules::Stage::kIndexed})
            FC_RETURN_IF_ERROR(rules.Compute(
                stage, rowid, absl::MakeSpan(values), static_cast<int>(first)));
          return absl::OkStatus();
        });
  });
}

absl::Status CheckAllRows(SharedTable& table) {
  return AlterTable(table, [&](btree::Table& stored) {
    const auto schema = stored.header().schema;
    Rules rules(table.connection(), table.name(), *schema);
    btree::RowCursor cursor(stored.rows());
    btree::StoredRow row;
    // As a change, so that no function in a CHECK can write under the cursor.
    return stored.Change([&](btree::Header& /*header*/) {
      return cursor.ForEachRow(stored.workspace(), [&](size_t place) {
        FC_RETURN_IF_ERROR(
            row.Load(stored, cursor.leaf().RowidAt(place)).status());
        for (size_t i = 0; i < schema->columns.size(); ++i) {
          const btree::Column& column = schema->columns[i];
          if (column.is_generated() && column.not_null &&
              row.view().values[i].is_null())
            return NullViolation(table.name().table, column);
        }
        return rules.Check(row.view());
      });
    });
  });
}

}  // namespace firecrest::ext
