// What SQLite knows of an ordinary table.

#ifndef FIRECREST_EXT_ADOPTION_SOURCE_TABLE_H_
#define FIRECREST_EXT_ADOPTION_SOURCE_TABLE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "ext/state/catalog.h"
#include "sql/ddl/index_definition.h"

namespace firecrest::ext {

struct SourceIndex {
  // Each part has its collation. `partial` goes with a `condition`.
  sql::IndexDefinition definition;
  std::string condition;
  std::string sql;  // Empty for the index of a constraint.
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
};

// Refuses views, virtual tables, their shadow tables and SQLite's own.
absl::StatusOr<SourceTable> DescribeSource(sqlite3* db,
                                           const CatalogEntry& entry);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_SOURCE_TABLE_H_
