// Finding Firecrest's tables and indices by name.

#ifndef FIRECREST_EXT_STATE_CATALOG_H_
#define FIRECREST_EXT_STATE_CATALOG_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/state/connection.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

// Wherever `database` is empty, all are searched in SQLite's order: temp, main,
// then the attached ones.

struct CatalogEntry {
  enum class Kind : uint8_t { kFirecrest, kOtherTable, kView };

  TableName name;  // As it was declared.
  Kind kind = Kind::kOtherTable;
  std::string sql;
};

absl::StatusOr<std::vector<std::string>> Databases(sqlite3* db,
                                                   absl::string_view database);

// The table or view that a statement would mean by this name.
absl::StatusOr<std::optional<CatalogEntry>> FindTable(
    sqlite3* db, absl::string_view database, absl::string_view table);

// Whether SQLite knows such a table, which is no view. It runs no SQL, and may
// leave an error on the connection.
bool HasTable(sqlite3* db, const TableName& name);

// Takes the write lock on the table's database, by a DELETE of no rows. A
// virtual table also joins the transaction, and so is told of its commit or
// rollback.
absl::Status JoinTransaction(sqlite3* db, const TableName& name);

// The database of the first table that SQL `text` names, or else the main one.
// It takes no lock to find out.
absl::StatusOr<std::string> LikelyDatabase(sqlite3* db, absl::string_view text);

// As FindTable(), but quick. It finds only a table among
// Connection::planning().
absl::StatusOr<std::shared_ptr<SharedTable>> FindPlannedTable(
    Connection& connection, const TableName& name);

// As FindTable(), but anything other than a Firecrest table is an error.
absl::StatusOr<std::shared_ptr<SharedTable>> OpenTable(
    Connection& connection, absl::string_view database,
    absl::string_view table);

absl::StatusOr<std::vector<TableName>> FirecrestTables(
    sqlite3* db, absl::string_view database = "");

absl::StatusOr<std::shared_ptr<const btree::Schema>> SchemaOf(
    SharedTable& table);

// The Firecrest table that has an index of this name; null if none has. Damaged
// tables are passed over.
absl::StatusOr<std::shared_ptr<SharedTable>> FindIndex(
    Connection& connection, absl::string_view database,
    absl::string_view index);

// The names of all indices in a database, Firecrest's and ordinary ones, but
// for those of the table `except`.
absl::StatusOr<std::vector<std::string>> IndexNames(Connection& connection,
                                                    absl::string_view database,
                                                    absl::string_view except);

// Ignoring case.
bool ContainsName(const std::vector<std::string>& names,
                  absl::string_view name);

// The collation that BINARY is under the connection's text encoding.
absl::StatusOr<btree::Collation> BinaryCollation(sqlite3* db);

// Makes each BINARY part of `index` that collation.
void AdaptToEncoding(btree::Collation binary, btree::Index& index);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_CATALOG_H_
