#include "ext/writes/column_changes.h"

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "btree/table/definition.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/writes/redefinition.h"
#include "sql/ddl/alteration.h"
#include "sql/ddl/expressions.h"
#include "sql/ddl/table_definition.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// REPLACE turns NULL into the default. The checks see every row either way.
absl::Status ApplyRules(sqlite3* db, const TableName& name,
                        const btree::Column& added, bool has_rules) {
  const std::string column = sql::QuoteName(added.name);
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat("UPDATE OR REPLACE ", name.Quoted(), " SET ",
                               column, " = NULL WHERE ", has_rules)));
  if (!added.not_null) return absl::OkStatus();
  return Execute(
      db,
      absl::StrCat("SELECT 1 FROM ", name.Quoted(), " WHERE ", column,
                   " IS NULL"),
      {}, [&](const Statement&) {
        return HostError(
            SQLITE_AUTH,
            absl::StrCat("firecrest: the authorizer keeps column ", added.name,
                         " from its default; allow it to be read and updated"));
      });
}

// Views and triggers can only be in the table's own database or in temp.
absl::StatusOr<bool> IsMentioned(sqlite3* db, const TableName& table) {
  FC_ASSIGN_OR_RETURN(
      const auto texts,
      QueryTexts(db,
                 absl::StrCat(
                     "SELECT sql FROM (SELECT type, sql FROM ",
                     sql::QuoteName(table.database),
                     ".sqlite_master UNION ALL SELECT type, sql FROM "
                     "temp.sqlite_master) WHERE type IN ('view', 'trigger')")));
  return std::ranges::any_of(texts, [&](const std::string& text) {
    return std::ranges::any_of(
        sql::Tokenize(text), [&](const sql::Token& token) {
          return absl::EqualsIgnoreCase(token.Unquoted(), table.table);
        });
  });
}

// SQLite alone knows what a name in a view or a trigger means. So it carries
// out `action` on an empty ordinary table that stands in for a moment.
absl::Status AlterDependents(sqlite3* db, const TableName& table,
                             const btree::Schema& schema,
                             absl::string_view action) {
  FC_ASSIGN_OR_RETURN(const bool mentioned, IsMentioned(db, table));
  if (!mentioned) return absl::OkStatus();
  std::vector<std::string> columns;
  for (const btree::Column& column : schema.columns) {
    if (!column.is_hidden()) columns.push_back(sql::QuoteName(column.name));
  }
  const TableName aside = table.Shadow("fcaside");
  FC_RETURN_IF_ERROR(RenameAlone(db, aside.database, table.table, aside.table));
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat("CREATE TABLE ", table.Quoted(), "(",
                               absl::StrJoin(columns, ", "), ")")));
  const absl::Status altered =
      Execute(db, absl::StrCat("ALTER TABLE ", table.Quoted(), " ", action));
  if (ResultCode(altered) == SQLITE_ERROR) {
    return absl::FailedPreconditionError(
        absl::StrCat(altered.message(),
                     absl::EndsWith(altered.message(), "is not a function")
                         ? " (it has a plan or a hint)"
                         : "",
                     "; drop that first, and create it again afterwards"));
  }
  FC_RETURN_IF_ERROR(altered);
  FC_RETURN_IF_ERROR(Execute(db, "DROP TABLE " + table.Quoted()));
  return RenameAlone(db, aside.database, aside.table, table.table);
}

}  // namespace

absl::Status AddColumn(SharedTable& table, absl::string_view definition) {
  btree::Schema schema;
  size_t old_checks = 0;
  FC_RETURN_IF_ERROR(Redeclare(table, [&](btree::Table& stored) {
    old_checks = stored.schema().checks.size();
    FC_ASSIGN_OR_RETURN(
        schema, sql::WithColumn(stored.schema(), table.name().table, definition,
                                stored.row_count() > 0));
    return btree::Redefine(stored, schema);
  }));
  const btree::Column& added = schema.columns.back();
  const bool has_checks = schema.checks.size() > old_checks;
  if (!added.is_computed())
    return ApplyRules(table.connection().db(), table.name(), added,
                      has_checks || !added.default_sql.empty());
  FC_RETURN_IF_ERROR(RefuseWhileRead(table));
  FC_RETURN_IF_ERROR(ComputeColumns(table, schema.columns.size() - 1));
  return has_checks || added.not_null ? CheckAllRows(table) : absl::OkStatus();
}

absl::Status RenameColumn(SharedTable& table, absl::string_view name,
                          absl::string_view new_name) {
  FC_RETURN_IF_ERROR(RefuseWhileRead(table));
  FC_ASSIGN_OR_RETURN(const auto before, LockedSchema(table));
  FC_ASSIGN_OR_RETURN(const int column, sql::VisibleColumn(*before, name));
  FC_ASSIGN_OR_RETURN(const btree::Schema schema,
                      sql::WithColumnRenamed(*before, column, new_name));
  FC_RETURN_IF_ERROR(AlterDependents(
      table.connection().db(), table.name(), *before,
      absl::StrCat("RENAME COLUMN ", sql::QuoteName(name), " TO ", new_name)));
  return Redeclare(table, [&](btree::Table& stored) {
    return btree::Redefine(stored, schema);
  });
}

absl::Status DropColumn(SharedTable& table, absl::string_view name) {
  FC_RETURN_IF_ERROR(RefuseWhileRead(table));
  FC_ASSIGN_OR_RETURN(const auto before, LockedSchema(table));
  FC_ASSIGN_OR_RETURN(const int column, sql::VisibleColumn(*before, name));
  FC_ASSIGN_OR_RETURN(const btree::Schema schema,
                      sql::ReadyToDrop(*before, column));
  FC_RETURN_IF_ERROR(AlterDependents(table.connection().db(), table.name(),
                                     *before,
                                     "DROP COLUMN " + sql::QuoteName(name)));
  return Redeclare(table, [&](btree::Table& stored) {
    FC_RETURN_IF_ERROR(btree::Redefine(stored, schema));
    return btree::DropColumns(stored, {column});
  });
}

}  // namespace firecrest::ext
