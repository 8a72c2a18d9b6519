#include "ext/writes/ddl.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_join.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/writes/column_changes.h"
#include "ext/writes/key_changes.h"
#include "ext/writes/redefinition.h"

namespace firecrest::ext {
namespace {

using Handled = absl::StatusOr<bool>;
using TablePointer = std::shared_ptr<SharedTable>;

Handled Done(const absl::Status& status) {
  FC_RETURN_IF_ERROR(status);
  return true;
}

class CommandRunner {
 public:
  explicit CommandRunner(Connection& connection)
      : connection_(connection), db_(connection.db()) {}

  Handled operator()(const sql::OtherStatement& /*statement*/) { return false; }

  Handled operator()(const sql::CreateTable& create) {
    const TableName name{
        create.table.database.empty() ? "main" : create.table.database,
        create.table.name};
    FC_ASSIGN_OR_RETURN(const auto existing,
                        FindTable(db_, name.database, name.table));
    if (existing && create.if_not_exists) return true;
    if (!create.select.empty()) return Done(CreateFrom(name, create.select));
    return Done(Create(name, create.arguments));
  }

  Handled operator()(const sql::CreateIndex& create) {
    FC_ASSIGN_OR_RETURN(const auto entry, FindTable(db_, create.table.database,
                                                    create.table.name));
    if (entry) {
      FC_ASSIGN_OR_RETURN(const auto taken,
                          IndexNames(connection_, entry->name.database, ""));
      if (ContainsName(taken, create.index.name))
        return create.if_not_exists ? true
                                    : Done(IndexExists(create.index.name));
    }
    if (entry && entry->kind == CatalogEntry::Kind::kFirecrest)
      return Change(*connection_.Table(entry->name), CreateIndex, create.index);
    if (!create.is_firebird) return false;
    const TableName index = {entry ? entry->name.database : "main",
                             create.index.name};
    return Done(Execute(
        db_, absl::StrCat(create.index.unique ? "CREATE UNIQUE" : "CREATE",
                          " INDEX ", index.Quoted(), " ON ",
                          sql::QuoteName(create.table.name), " ",
                          sql::ToString(create.index))));
  }

  Handled operator()(const sql::DropIndex& drop) {
    FC_ASSIGN_OR_RETURN(
        const TablePointer shared,
        FindIndex(connection_, drop.index.database, drop.index.name));
    return shared != nullptr ? Change(*shared, DropIndex, drop.index.name)
                             : false;
  }

  Handled operator()(const sql::AlterIndex& alter) {
    FC_ASSIGN_OR_RETURN(const TablePointer shared, OwnerOf(alter.index));
    return Done(SetIndexActive(*shared, alter.index.name, alter.active));
  }

  // Samples are kept in memory, and dropped whenever SQLite connects anew.
  Handled operator()(const sql::SetStatistics& set) {
    std::vector<TableName> names;
    if (set.index) {
      FC_ASSIGN_OR_RETURN(const TablePointer shared, OwnerOf(*set.index));
      names.push_back(shared->name());
    } else {
      FC_ASSIGN_OR_RETURN(names, FirecrestTables(db_));
    }
    for (const TableName& name : names) {
      connection_.Table(name)->statistics().Forget();
      if (sqlite3_db_readonly(db_, name.database.c_str()) == 0) {
        FC_RETURN_IF_ERROR(BumpSchemaVersion(db_, name));
      }
    }
    return true;
  }

  Handled operator()(const sql::AddColumn& add) {
    return Alter(add.table, AddColumn, add.definition);
  }
  Handled operator()(const sql::RenameColumn& rename) {
    return Alter(rename.table, RenameColumn, rename.column, rename.new_name);
  }
  Handled operator()(const sql::DropColumn& drop) {
    return Alter(drop.table, DropColumn, drop.column);
  }
  Handled operator()(const sql::AddConstraint& add) {
    return Alter(add.table, AddConstraint, add.definition);
  }
  Handled operator()(const sql::DropConstraint& drop) {
    return Alter(drop.table, DropConstraint, drop.name);
  }

 private:
  Handled Alter(const sql::ObjectName& table, auto change,
                const auto&... arguments) {
    FC_ASSIGN_OR_RETURN(const auto entry,
                        FindTable(db_, table.database, table.name));
    if (!entry || entry->kind != CatalogEntry::Kind::kFirecrest) return false;
    const TablePointer shared = connection_.Table(entry->name);
    FC_RETURN_IF_ERROR(RefuseMirror(*shared));
    return Change(*shared, change, arguments...);
  }

  static Handled Change(SharedTable& table, auto change,
                        const auto&... arguments) {
    return Done(
        table.KeepingChangeCount([&] { return change(table, arguments...); }));
  }

  absl::Status Create(const TableName& name, absl::string_view arguments) {
    return CreateTable(db_, name, absl::StrCat(arguments, "\n"));
  }

  // SQLite works out the names and types of the columns, on an empty table.
  absl::Status CreateFrom(const TableName& name, absl::string_view select) {
    FC_RETURN_IF_ERROR(Execute(
        db_, absl::StrCat("CREATE TABLE ", name.Quoted(), " AS SELECT * FROM (",
                          select, "\n) LIMIT 0")));
    std::vector<std::string> columns;
    FC_RETURN_IF_ERROR(
        Execute(db_,
                absl::StrCat("PRAGMA ", sql::QuoteName(name.database),
                             ".table_info(", sql::QuoteName(name.table), ")"),
                {}, [&](const Statement& row) {
                  columns.push_back(absl::StrCat(sql::QuoteName(row.Text(1)),
                                                 " ", row.Text(2)));
                  return absl::OkStatus();
                }));
    FC_RETURN_IF_ERROR(
        Execute(db_, absl::StrCat("DROP TABLE ", name.Quoted())));
    FC_RETURN_IF_ERROR(Create(name, absl::StrJoin(columns, ", ")));
    const auto keep = KeepLastInsertRowid(db_);
    return Execute(db_,
                   absl::StrCat("INSERT INTO ", name.Quoted(), " ", select));
  }

  absl::StatusOr<TablePointer> OwnerOf(const sql::ObjectName& index) {
    FC_ASSIGN_OR_RETURN(TablePointer owner,
                        FindIndex(connection_, index.database, index.name));
    if (owner != nullptr) return owner;
    return absl::NotFoundError(
        absl::StrCat("no Firecrest table has an index ", index.name,
                     "; firecrest_indices lists those there are"));
  }

  Connection& connection_;
  sqlite3* db_;
};

}  // namespace

// A view, because a table cannot be dropped while another statement reads.
absl::Status BumpSchemaVersion(sqlite3* db, const TableName& table) {
  const std::string view = table.Shadow("fcaltered").Quoted();
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat("CREATE VIEW ", view, " AS SELECT 1")));
  return Execute(db, absl::StrCat("DROP VIEW ", view));
}

absl::StatusOr<bool> RunCommand(Connection& connection,
                                const sql::Command& command) {
  return std::visit(CommandRunner(connection), command);
}

// SQLite counts a virtual table's arguments against its limit on columns, and
// its own error names no number.
absl::Status CreateTable(sqlite3* db, const TableName& name,
                         absl::string_view arguments) {
  constexpr int kTakenBySqlite = 6;
  int count = 1;
  int depth = 0;
  for (const sql::Token& token : sql::Tokenize(arguments)) {
    depth += token.Is("(") ? 1 : token.Is(")") ? -1 : 0;
    count += depth == 0 && token.Is(",") ? 1 : 0;
  }
  const int limit = sqlite3_limit(db, SQLITE_LIMIT_COLUMN, -1) - kTakenBySqlite;
  if (count > limit)
    return absl::InvalidArgumentError(absl::StrCat(
        "the definition has ", count,
        " columns, constraints and indices, and the limit is ", limit,
        ", which is SQLITE_LIMIT_COLUMN less ", kTakenBySqlite,
        "; an ordinary table of that width can have a mirror without a name"));
  return Execute(db, absl::StrCat("CREATE VIRTUAL TABLE ", name.Quoted(),
                                  " USING firecrest(", arguments, ")"));
}

absl::Status AlterTable(SharedTable& table,
                        absl::FunctionRef<absl::Status(btree::Table&)> change) {
  sqlite3* db = table.connection().db();
  const TableName& name = table.name();
  FC_RETURN_IF_ERROR(InTable(name.table, table.KeepingChangeCount([&] {
    FC_RETURN_IF_ERROR(JoinTransaction(db, name));
    FC_RETURN_IF_ERROR(table.Enter());
    Follower* const follower = table.follower();
    if (follower == nullptr) {
      FC_RETURN_IF_ERROR(change(table.table()));
      return table.table().Flush();
    }
    // No rollback reaches what a mirror holds in memory.
    const absl::Cleanup forget = [&table] { table.Detach(); };
    // Folding settles whether it is in doubt.
    FC_RETURN_IF_ERROR(table.Fold().status());
    if (!follower->doubt().empty()) return MirrorInDoubt(follower->doubt());
    FC_RETURN_IF_ERROR(change(table.table()));
    return follower->Fold().status();
  })));
  return BumpSchemaVersion(db, name);
}

}  // namespace firecrest::ext
