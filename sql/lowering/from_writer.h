// Writes the FROM and WHERE clauses of a block.

#ifndef FIRECREST_SQL_LOWERING_FROM_WRITER_H_
#define FIRECREST_SQL_LOWERING_FROM_WRITER_H_

#include <string>

#include "sql/lowering/stream_writer.h"

namespace firecrest::sql {

struct Tables {
  std::string from;  // Either may be empty.
  std::string where;
};

// Both leave out the table that an UPDATE or DELETE names, and put its hint in
// WHERE. Errors go to the printer.

// Leaves the order of streams to SQLite. Unless `planned`, also their access.
Tables WriteFreeTables(Workbench& bench, const Block& block, bool planned);

// Follows `shape`. Columns that pass through a buffer are left in bench.moved.
Tables WritePlannedTables(Workbench& bench, const Block& block,
                          const Shape& shape);

// Whether `source` is named after UPDATE or DELETE FROM rather than in FROM.
inline bool IsChangedInPlace(const Source& source, const Statement& statement) {
  return &source == statement.target && !PicksRowids(statement);
}

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_FROM_WRITER_H_
