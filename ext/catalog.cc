#include "ext/catalog.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

using btree::Value;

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

// The tables and views of one database for which `where` holds.
absl::Status ListEntries(sqlite3* db, const std::string& database,
                         absl::string_view where,
                         Statement::Parameters parameters,
                         std::vector<CatalogEntry>& entries) {
  const std::string sql = absl::StrCat(
      "SELECT name, type, sql FROM ", sql::QuoteName(database),
      ".sqlite_master WHERE type IN ('table', 'view') AND ", where);
  return Execute(db, sql, parameters, [&](const Statement& row) {
    CatalogEntry entry{.name = {database, std::string(row.Text(0))},
                       .sql = std::string(row.Text(2))};
    if (row.Text(1) == "view") {
      entry.kind = CatalogEntry::Kind::kView;
    } else if (DeclaresFirecrestTable(entry.sql)) {
      entry.kind = CatalogEntry::Kind::kFirecrest;
    }
    entries.push_back(std::move(entry));
    return absl::OkStatus();
  });
}

// Visits the readable Firecrest tables until `visit` returns true.
absl::Status VisitSchemas(
    Connection& connection, absl::string_view database,
    absl::FunctionRef<bool(const std::shared_ptr<SharedTable>&,
                           const btree::Schema&)>
        visit) {
  FC_ASSIGN_OR_RETURN(const std::vector<TableName> names,
                      FirecrestTables(connection.db(), database));
  for (const TableName& name : names) {
    const std::shared_ptr<SharedTable> table = connection.Table(name);
    const auto schema = SchemaOf(*table);
    if (IsHostError(schema.status())) return schema.status();
    if (schema.ok() && visit(table, **schema)) break;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<std::string>> Databases(sqlite3* db,
                                                   absl::string_view database) {
  FC_ASSIGN_OR_RETURN(std::vector<std::string> names,
                      QueryTexts(db, "PRAGMA database_list", {}, 1));
  std::stable_partition(names.begin(), names.end(),
                        [](const std::string& name) { return name == "temp"; });
  std::erase_if(names, [&](const std::string& name) {
    return !database.empty() && !absl::EqualsIgnoreCase(name, database);
  });
  return names;
}

absl::StatusOr<std::optional<CatalogEntry>> FindTable(
    sqlite3* db, absl::string_view database, absl::string_view table) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  std::vector<CatalogEntry> entries;
  for (const std::string& name : databases) {
    FC_RETURN_IF_ERROR(ListEntries(db, name, "name = ?1 COLLATE NOCASE",
                                   {Value::Text(table)}, entries));
    if (!entries.empty()) return std::move(entries.front());
  }
  return std::nullopt;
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
  std::vector<CatalogEntry> entries;
  for (const std::string& name : databases) {
    FC_RETURN_IF_ERROR(ListEntries(db, name, "rootpage = 0", {}, entries));
  }
  std::vector<TableName> tables;
  for (CatalogEntry& entry : entries) {
    if (entry.kind == CatalogEntry::Kind::kFirecrest) {
      tables.push_back(std::move(entry.name));
    }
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
  std::shared_ptr<SharedTable> owner;
  FC_RETURN_IF_ERROR(
      VisitSchemas(connection, database,
                   [&](const auto& table, const btree::Schema& schema) {
                     if (schema.FindIndex(index)) owner = table;
                     return owner != nullptr;
                   }));
  return owner;
}

absl::StatusOr<std::vector<std::string>> IndexNames(Connection& connection,
                                                    absl::string_view database,
                                                    absl::string_view except) {
  FC_ASSIGN_OR_RETURN(
      std::vector<std::string> names,
      QueryTexts(connection.db(),
                 absl::StrCat("SELECT name FROM ", sql::QuoteName(database),
                              ".sqlite_master WHERE type = 'index'")));
  FC_RETURN_IF_ERROR(
      VisitSchemas(connection, database,
                   [&](const auto& table, const btree::Schema& schema) {
                     if (absl::EqualsIgnoreCase(table->name().table, except))
                       return false;
                     for (const btree::Index& index : schema.indices) {
                       names.push_back(index.name);
                     }
                     return false;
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
  FC_ASSIGN_OR_RETURN(Statement statement,
                      Statement::Prepare(db, "SELECT CAST('a' AS BLOB)"));
  btree::Collation binary = btree::Collation::kBinary;
  FC_RETURN_IF_ERROR(statement.Run({}, [&](const Statement& row) {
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
