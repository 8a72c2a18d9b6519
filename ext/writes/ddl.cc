#include "ext/writes/ddl.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "btree/table/definition.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/writes/collated_keys.h"
#include "ext/writes/rules.h"
#include "ext/writes/updater.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::ext {
namespace {

using btree::Index;
using Handled = absl::StatusOr<bool>;
using TablePointer = std::shared_ptr<SharedTable>;

Handled Done(const absl::Status& status) {
  FC_RETURN_IF_ERROR(status);
  return true;
}

// A view, because a table cannot be dropped while another statement reads.
absl::Status BumpSchemaVersion(sqlite3* db, const TableName& table) {
  const std::string view = table.Shadow("fcaltered").Quoted();
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat("CREATE VIEW ", view, " AS SELECT 1")));
  return Execute(db, absl::StrCat("DROP VIEW ", view));
}

absl::Status RefuseWhileRead(SharedTable& table) {
  if (table.cursors() == 0) return absl::OkStatus();
  return HostError(SQLITE_LOCKED, sqlite3_errstr(SQLITE_LOCKED));
}

// Runs `build`, and gives a duplicate key SQLite's wording.
absl::Status BuildIndex(SharedTable& table, const Index& index,
                        absl::FunctionRef<absl::Status()> build) {
  const auto violation = [&] {
    return UniqueViolation(table.name().table, table.table().schema(), &index);
  };
  bool collated = false;
  CollatedKeys keys(table);
  if (index.unique && !index.is_rowid()) {
    FC_ASSIGN_OR_RETURN(collated, keys.Concern(index));
  }
  if (collated) {
    FC_ASSIGN_OR_RETURN(const bool duplicates, keys.HasDuplicates(index));
    if (duplicates) return violation();
  }
  absl::Status status = build();
  if (!absl::IsAlreadyExists(status)) return status;
  return collated ? IndistinctKeys(index) : violation();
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
    if (!entry) return false;
    const std::string& name = create.index.name;
    FC_ASSIGN_OR_RETURN(const auto taken,
                        IndexNames(connection_, entry->name.database, ""));
    if (ContainsName(taken, name)) {
      if (create.if_not_exists) return true;
      return absl::AlreadyExistsError(absl::StrCat(
          "index ", name, " already exists; give this one another name"));
    }
    if (entry->kind != CatalogEntry::Kind::kFirecrest) return false;
    FC_ASSIGN_OR_RETURN(const btree::Collation binary, BinaryCollation(db_));
    const TablePointer shared = connection_.Table(entry->name);
    return Done(AlterTable(*shared, [&](btree::Table& table) -> absl::Status {
      FC_ASSIGN_OR_RETURN(Index index,
                          sql::ResolveIndex(create.index, table.schema()));
      AdaptToEncoding(binary, index);
      return BuildIndex(*shared, index,
                        [&] { return btree::CreateIndex(table, index); });
    }));
  }

  Handled operator()(const sql::DropIndex& drop) {
    FC_ASSIGN_OR_RETURN(
        const TablePointer shared,
        FindIndex(connection_, drop.index.database, drop.index.name));
    if (shared == nullptr) return false;
    return Done(
        AlterIndex(*shared, drop.index.name, [](auto& table, int position) {
          FC_RETURN_IF_ERROR(RefuseForConstraint(table, position, "dropped"));
          return btree::DropIndex(table, position);
        }));
  }

  Handled operator()(const sql::AlterIndex& alter) {
    FC_ASSIGN_OR_RETURN(const TablePointer shared, OwnerOf(alter.index));
    FC_ASSIGN_OR_RETURN(const btree::Collation binary, BinaryCollation(db_));
    const auto set_active = [&](btree::Table& table, int position) {
      if (!alter.active) {
        FC_RETURN_IF_ERROR(RefuseForConstraint(table, position, "deactivated"));
        return btree::SetIndexActive(table, position, false);
      }
      // A dump may have carried the table into another text encoding.
      btree::Schema schema = table.schema();
      AdaptToEncoding(binary, schema.indices[position]);
      FC_RETURN_IF_ERROR(btree::Redefine(table, schema));
      return BuildIndex(*shared, schema.indices[position], [&] {
        return btree::SetIndexActive(table, position, true);
      });
    };
    return Done(AlterIndex(*shared, alter.index.name, set_active));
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
    FC_ASSIGN_OR_RETURN(const auto entry,
                        FindTable(db_, add.table.database, add.table.name));
    if (!entry || entry->kind != CatalogEntry::Kind::kFirecrest) return false;
    const TablePointer shared = connection_.Table(entry->name);
    const TableName& name = entry->name;
    btree::Schema schema;
    size_t old_checks = 0;
    FC_RETURN_IF_ERROR(AlterTable(*shared, [&](btree::Table& table) {
      old_checks = table.schema().checks.size();
      FC_ASSIGN_OR_RETURN(
          schema, sql::WithColumn(table.schema(), name.table, add.definition,
                                  table.row_count() > 0));
      return btree::Redefine(table, schema);
    }));
    const bool has_rules = schema.checks.size() > old_checks ||
                           !schema.columns.back().default_sql.empty();
    if (HasRules(schema)) {
      FC_RETURN_IF_ERROR(DropRules(db_, name));
      FC_RETURN_IF_ERROR(DefineRules(db_, name, schema));
    }
    // Only a table that connects anew declares its columns anew.
    FC_RETURN_IF_ERROR(Execute(db_, "PRAGMA writable_schema = RESET"));
    FC_RETURN_IF_ERROR(BumpSchemaVersion(db_, name));
    return Done(ApplyRules(name, schema.columns.back(), has_rules));
  }

 private:
  // REPLACE turns NULL into the default. The checks see every row either way.
  absl::Status ApplyRules(const TableName& name, const btree::Column& added,
                          bool has_rules) {
    const std::string column = sql::QuoteName(added.name);
    FC_RETURN_IF_ERROR(
        Execute(db_, absl::StrCat("UPDATE OR REPLACE ", name.Quoted(), " SET ",
                                  column, " = NULL WHERE ", has_rules)));
    if (!added.not_null) return absl::OkStatus();
    return Execute(
        db_,
        absl::StrCat("SELECT 1 FROM ", name.Quoted(), " WHERE ", column,
                     " IS NULL"),
        {}, [&](const Statement&) {
          return HostError(
              SQLITE_AUTH,
              absl::StrCat(
                  "firecrest: the authorizer keeps column ", added.name,
                  " from its default; allow it to be read and updated"));
        });
  }

  absl::Status Create(const TableName& name, absl::string_view arguments) {
    return Execute(db_, absl::StrCat("CREATE VIRTUAL TABLE ", name.Quoted(),
                                     " USING firecrest(", arguments, "\n)"));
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

  static absl::Status AlterIndex(
      SharedTable& shared, absl::string_view name,
      absl::FunctionRef<absl::Status(btree::Table&, int)> change) {
    FC_RETURN_IF_ERROR(RefuseWhileRead(shared));
    return AlterTable(shared, [&](btree::Table& table) {
      const std::optional<int> position = table.schema().FindIndex(name);
      if (!position) return absl::NotFoundError("its index is gone");
      return change(table, *position);
    });
  }

  static absl::Status RefuseForConstraint(const btree::Table& table,
                                          int position,
                                          absl::string_view what) {
    const Index& index = table.schema().indices[position];
    if (index.origin == Index::Origin::kIndex) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        "index ", index.name,
        " is associated with a UNIQUE or PRIMARY KEY constraint and cannot be ",
        what, "; copy the rows to a table without that constraint"));
  }

  Connection& connection_;
  sqlite3* db_;
};

}  // namespace

absl::StatusOr<bool> RunCommand(Connection& connection,
                                const sql::Command& command) {
  return std::visit(CommandRunner(connection), command);
}

absl::Status AlterTable(SharedTable& table,
                        absl::FunctionRef<absl::Status(btree::Table&)> change) {
  sqlite3* db = table.connection().db();
  const TableName& name = table.name();
  FC_RETURN_IF_ERROR(InTable(name.table, table.KeepingChangeCount([&] {
    // Takes the write lock, and has SQLite tell the table of the transaction.
    FC_RETURN_IF_ERROR(
        Execute(db, absl::StrCat("DELETE FROM ", name.Quoted(), " WHERE 0")));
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
    return follower->Fold();
  })));
  return BumpSchemaVersion(db, name);
}

}  // namespace firecrest::ext
