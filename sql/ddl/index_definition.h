// An index as DDL spells it, before its table is known.

#ifndef FIRECREST_SQL_DDL_INDEX_DEFINITION_H_
#define FIRECREST_SQL_DDL_INDEX_DEFINITION_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {

struct IndexDefinition {
  struct Part {
    std::string column;     // The name, or the text of an expression.
    std::string collation;  // Empty for the column's own.
    bool descending = false;
    bool is_expression = false;
  };

  std::string name;
  std::vector<Part> parts;
  bool unique = false;
  std::string condition;  // What follows WHERE; empty if it is not partial.
};

// What follows the table in SQLite's CREATE INDEX.
std::string ToString(const IndexDefinition& definition);

// Reads "a, b COLLATE NOCASE DESC". `descending` is the direction of parts that
// state none.
std::vector<IndexDefinition::Part> ReadKeyParts(TokenReader& reader,
                                                bool descending = false);

// Reads a WHERE clause, if there is one, up to a comma or the end.
std::string ReadIndexCondition(TokenReader& reader);

// Looks the columns up, and refuses what Firecrest cannot index. A part on the
// INTEGER PRIMARY KEY keeps that column's position; it is not kRowidColumn.
// The hidden columns that it needs and `schema` lacks are added to that, and
// are for SQLite to judge.
absl::StatusOr<btree::Index> ResolveIndex(const IndexDefinition& definition,
                                          btree::Schema& schema);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_INDEX_DEFINITION_H_
