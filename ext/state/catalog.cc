#include "ext/state/catalog.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

bool DeclaresFirecrestTable(absl::string_view sql) {
  // SQLite stores it as CREATE VIRTUAL TABLE name USING module.
  sql::Token token = sql::TokenAt(sql, sql::TokenAt(sql, 0).end());
  if (!token.Is("VIRTUAL")) return false;
  while (token.kind != sql::Token::Kind::kEnd && !token.Is("USING")) {
    token = sql::TokenAt(sql, token.end());
  }
  return absl::EqualsIgnoreCase(sql::TokenAt(sql, token.end()).Unquoted(),
                                "firecrest");
}

absl::Status SchemaWithheld() {
  return HostError(SQLITE_AUTH,
                   "firecrest: the authorizer hides the schema; allow reads of "
                   "sqlite_master");
}

// Visits the name, type and SQL of everything in a database. Callers choose,
// since an application may have replaced a collation or blanked a column.
absl::Status VisitSchemaRows(sqlite3* db, absl::string_view database,
                             Statement::RowVisitor visit) {
  const std::string sql =
      absl::StrCat("SELECT name, type, sql, rootpage IS NULL AND rowid FROM ",
                   sql::QuoteName(database), ".sqlite_master");
  return Execute(db, sql, {}, [&](const Statement& row) {
    const auto blank = [&](int column) { return row.Column(column).is_null(); };
    if (!blank(0) && !blank(1) && (!blank(2) || row.Text(1) == "index")) {
      return visit(row);
    }
    // A table that is being created has an empty row.
    const bool empty = blank(0) && blank(1) && row.Text(3) == "1";
    return empty ? absl::OkStatus() : SchemaWithheld();
  });
}

CatalogEntry::Kind KindOf(const Statement& row) {
  if (row.Text(1) == "view") return CatalogEntry::Kind::kView;
  return DeclaresFirecrestTable(row.Text(2)) ? CatalogEntry::Kind::kFirecrest
                                             : CatalogEntry::Kind::kOtherTable;
}

absl::StatusOr<std::vector<std::string>> OpenDatabases(sqlite3* db) {
#if SQLITE_VERSION_NUMBER >= 3039000
  // This needs no pragma, which few authorizers allow.
  if (sqlite3_libversion_number() >= 3'039'000) {
    std::vector<std::string> names;
    for (int i = 0; const char* name = sqlite3_db_name(db, i); ++i) {
      if (sqlite3_db_filename(db, name) != nullptr) names.emplace_back(name);
    }
    return names;
  }
#endif
  auto names = QueryTexts(db, "PRAGMA database_list", {}, 1);
  if (names.ok() && names->empty()) return SchemaWithheld();
  return names;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> Databases(sqlite3* db,
                                                   absl::string_view database) {
  FC_ASSIGN_OR_RETURN(std::vector<std::string> names, OpenDatabases(db));
  std::stable_partition(names.begin(), names.end(),
                        [](const std::string& name) { return name == "temp"; });
  std::erase_if(names, [&](const std::string& name) {
    return !database.empty() && !absl::EqualsIgnoreCase(name, database);
  });
  return names;
}

bool HasTable(sqlite3* db, const TableName& name) {
  return sqlite3_table_column_metadata(
             db, name.database.empty() ? nullptr : name.database.c_str(),
             name.table.c_str(), nullptr, nullptr, nullptr, nullptr, nullptr,
             nullptr) == SQLITE_OK;
}

absl::Status JoinTransaction(sqlite3* db, const TableName& name) {
  return Execute(db, absl::StrCat("DELETE FROM ", name.Quoted(), " WHERE 0"));
}

absl::StatusOr<std::string> LikelyDatabase(sqlite3* db,
                                           absl::string_view text) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, ""));
  // What follows in a definition or a query is read, if anything.
  for (sql::Token token = sql::TokenAt(text, 0);
       token.kind != sql::Token::Kind::kEnd && !token.IsAny({"(", "AS"});
       token = sql::TokenAt(text, token.end())) {
    if (token.IsAny({"TEMP", "TEMPORARY"})) return "temp";
    if (!token.is_name()) continue;
    if (sql::TokenAt(text, token.end()).Is(".")) return token.Unquoted();
    for (const std::string& database : databases) {
      if (HasTable(db, {database, token.Unquoted()})) return database;
    }
  }
  return "main";
}

absl::StatusOr<std::shared_ptr<SharedTable>> FindPlannedTable(
    Connection& connection, const TableName& name) {
  const auto& planned = connection.planning().tables;
  if (planned.empty() || !HasTable(connection.db(), name)) return nullptr;
  FC_ASSIGN_OR_RETURN(const auto databases,
                      Databases(connection.db(), name.database));
  for (const std::string& database : databases) {
    if (!HasTable(connection.db(), {database, name.table})) continue;
    std::shared_ptr<SharedTable> table =
        connection.OpenedTable({database, name.table});
    return std::ranges::count(planned, table.get()) > 0 ? table : nullptr;
  }
  return nullptr;
}

absl::StatusOr<std::optional<CatalogEntry>> FindTable(
    sqlite3* db, absl::string_view database, absl::string_view table) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  std::optional<CatalogEntry> entry;
  for (const std::string& name : databases) {
    FC_RETURN_IF_ERROR(VisitSchemaRows(db, name, [&](const Statement& row) {
      if (absl::EqualsIgnoreCase(row.Text(0), table) &&
          (row.Text(1) == "table" || row.Text(1) == "view")) {
        entry = {{name, std::string(row.Text(0))},
                 KindOf(row),
                 std::string(row.Text(2))};
      }
      return absl::OkStatus();
    }));
    if (entry) break;
  }
  return entry;
}

absl::StatusOr<std::shared_ptr<SharedTable>> OpenTable(
    Connection& connection, absl::string_view database,
    absl::string_view table) {
  FC_ASSIGN_OR_RETURN(const std::optional<CatalogEntry> entry,
                      FindTable(connection.db(), database, table));
  if (entry && entry->kind == CatalogEntry::Kind::kFirecrest) {
    return connection.Table(entry->name);
  }
  if (entry) {
    return absl::InvalidArgumentError(
        absl::StrCat(entry->name.table, " is not a Firecrest table"));
  }
  FC_ASSIGN_OR_RETURN(const std::vector<TableName> tables,
                      FirecrestTables(connection.db(), database));
  std::vector<std::string> names;
  names.reserve(tables.size());
  for (const TableName& name : tables) names.push_back(name.table);
  return absl::NotFoundError(
      absl::StrCat("there is no table ", table, sql::Suggest(table, names)));
}

absl::StatusOr<std::vector<TableName>> FirecrestTables(
    sqlite3* db, absl::string_view database) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  std::vector<TableName> tables;
  for (const std::string& name : databases) {
    FC_RETURN_IF_ERROR(VisitSchemaRows(db, name, [&](const Statement& row) {
      if (KindOf(row) == CatalogEntry::Kind::kFirecrest) {
        tables.push_back({name, std::string(row.Text(0))});
      }
      return absl::OkStatus();
    }));
  }
  return tables;
}

absl::StatusOr<std::shared_ptr<const btree::Schema>> SchemaOf(
    SharedTable& table) {
  FC_RETURN_IF_ERROR(InTable(table.name().table, table.Read(absl::OkStatus)));
  return table.table().header().schema;
}

absl::StatusOr<std::shared_ptr<SharedTable>> FindIndex(
    Connection& connection, absl::string_view database,
    absl::string_view index) {
  FC_ASSIGN_OR_RETURN(const std::vector<TableName> names,
                      FirecrestTables(connection.db(), database));
  for (const TableName& name : names) {
    std::shared_ptr<SharedTable> table = connection.Table(name);
    const auto schema = SchemaOf(*table);
    if (IsHostError(schema.status())) return schema.status();
    if (schema.ok() && (*schema)->FindIndex(index)) return table;
  }
  return nullptr;
}

absl::StatusOr<std::vector<std::string>> IndexNames(Connection& connection,
                                                    absl::string_view database,
                                                    absl::string_view except) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const std::optional<int64_t> others,
                      OthersCommits(db, database));
  std::vector<std::string> names;
  FC_RETURN_IF_ERROR(VisitSchemaRows(db, database, [&](const Statement& row) {
    if (row.Text(1) == "index") names.emplace_back(row.Text(0));
    if (KindOf(row) != CatalogEntry::Kind::kFirecrest ||
        absl::EqualsIgnoreCase(row.Text(0), except)) {
      return absl::OkStatus();
    }
    const auto table =
        connection.Table({std::string(database), std::string(row.Text(0))});
    const absl::Status read = table->ReadDefinition(others);
    if (!read.ok()) return IsHostError(read) ? read : absl::OkStatus();
    for (const btree::Index& index : table->table().schema().indices) {
      names.push_back(index.name);
    }
    return absl::OkStatus();
  }));
  return names;
}

bool ContainsName(const std::vector<std::string>& names,
                  absl::string_view name) {
  return std::ranges::any_of(names, [&](const std::string& other) {
    return absl::EqualsIgnoreCase(other, name);
  });
}

absl::StatusOr<btree::Collation> BinaryCollation(sqlite3* db) {
  // Not PRAGMA encoding, which an authorizer might deny.
  constexpr absl::string_view kLetter = "SELECT CAST('a' AS BLOB)";
  btree::Collation binary = btree::Collation::kBinary;
  FC_RETURN_IF_ERROR(Execute(db, kLetter, {}, [&](const Statement& row) {
    const absl::string_view bytes = row.Column(0).bytes();
    if (bytes.size() == 2) {
      binary = bytes[0] == 'a' ? btree::Collation::kBinaryUtf16le
                               : btree::Collation::kBinaryUtf16be;
    }
    return absl::OkStatus();
  }));
  return binary;
}

void AdaptToEncoding(btree::Collation binary, btree::Index& index) {
  for (btree::KeyPart& part : index.parts) {
    if (btree::IsBinary(part.collation)) part.collation = binary;
  }
}

}  // namespace firecrest::ext
