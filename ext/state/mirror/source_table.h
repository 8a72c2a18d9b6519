// What SQLite knows of an ordinary table.

#ifndef FIRECREST_EXT_STATE_MIRROR_SOURCE_TABLE_H_
#define FIRECREST_EXT_STATE_MIRROR_SOURCE_TABLE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "ext/host/sqlite.h"
#include "ext/state/table_name.h"
#include "sql/ddl/index_definition.h"

namespace firecrest::ext {

struct CatalogEntry;

struct SourceIndex {
  sql::IndexDefinition definition;  // Each part has its collation.
  std::string sql;                  // Empty for the index of a constraint.
  bool primary = false;
  // It has expressions, and every connection can compute them, with no rights
  // that its schema lacks: they use only SQLite's own functions.
  bool computable = false;

  // What a mirror has in its place: as much of the key as Firecrest can index.
  // It is not unique, because while the log is applied an old row and a new one
  // may share a key. Any hidden columns that it needs are added to `schema`.
  std::optional<btree::Index> Copy(btree::Schema& schema) const;
};

struct SourceTable {
  TableName name;
  std::string sql;
  bool strict = false;
  bool without_rowid = false;
  // Of the columns, generated ones too: names, types, collations, NOT NULL and
  // which is the INTEGER PRIMARY KEY. It has no checks, defaults or indices.
  btree::Schema schema;
  std::vector<SourceIndex> indices;  // The oldest first.
  std::vector<bool> generated;       // By column.
  std::vector<bool> has_default;     // Likewise.

  // What tells its rows apart: the rowid, or the primary key of a table that
  // has none.
  struct KeyPart {
    std::string name;  // Quoted.
    int column = btree::kRowidColumn;
    std::string collation = "BINARY";
  };
  // Empty if columns have taken all of the rowid's names.
  std::vector<KeyPart> Key() const;

  // Its columns, and then the hidden ones that a copy's indices need.
  btree::Schema Extended() const;

  // SQL for a column of its copy, in a row of this table that is called s.
  std::string ValueText(const btree::Schema& copy, size_t column) const;
};

// Refuses views, virtual tables, their shadow tables and SQLite's own.
absl::StatusOr<SourceTable> DescribeSource(sqlite3* db,
                                           const CatalogEntry& entry);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_SOURCE_TABLE_H_
