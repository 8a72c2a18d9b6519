// Writes that SQLite cannot run exactly on a virtual table, as SQL that changes
// one row at a time.
//
// SQLite computes RETURNING before the row is written, and all rows of an
// UPDATE before the first is. But it reads the whole source of an INSERT first,
// so the source can do the writing, in an ordinary table's order:
//
//   INSERT INTO t(rdb$operands, id)
//   SELECT w.rdb$receipt, t.id
//   FROM firecrest_write('INSERT INTO t(a) VALUES (?1)', rows.row) AS w, rows
//   LEFT JOIN t ON t.rowid = w.rdb$inserted
//   RETURNING id
//
// firecrest_write(statement, values) runs the statement with the values in a
//   blob of firecrest_operands, and has a row if that changed one. An INSERT
//   stores nothing for a receipt, and only counts it. For a failed constraint
//   there is a last receipt, which fails the INSERT in its own conflict mode.
// firecrest_field(values, position) is one value of such a blob, from 0.
// firecrest_last(blob) is an aggregate: the last of its blobs.

#ifndef FIRECREST_SQL_WRITES_STEPWISE_H_
#define FIRECREST_SQL_WRITES_STEPWISE_H_

#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/schema.h"
#include "sql/statement/catalog.h"
#include "sql/writes/write.h"

namespace firecrest::sql {

struct WrittenTable {
  std::string database;
  std::string name;
  std::shared_ptr<const btree::Schema> schema;
};

// What follows RETURNING, if anything.
struct Returned {
  std::string written;   // It gives the results their names.
  std::string numbered;  // The same without a bare "?".
  // The common tables that it may read, by name. Lowering does not look at
  // RETURNING, and drops those that nothing else shares.
  std::map<std::string, std::string> common_tables;
};

// Call it before the statement is resolved.
Returned ReturnedBy(const Write& write);

// The WITH clause for `statement` once it has `returned`, and a space.
std::string WithClause(const Statement& statement, const Returned& returned);

struct Host {
  Limits limits;
  int version = 0;  // As sqlite3_libversion_number() gives it.
};

// `write` is in SQLite's own SQL, without a bare "?". Its RETURNING clause is
// ignored, and `returned` takes the place of that list.
absl::StatusOr<std::string> WriteStepwise(const Write& write,
                                          const Returned& returned,
                                          const WrittenTable& table,
                                          const Host& host);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_WRITES_STEPWISE_H_
