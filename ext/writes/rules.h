// CHECK constraints and DEFAULT values.
//
// They are declared on a small ordinary shadow table with the same columns, and
// SQLite evaluates them there. So they behave exactly as in an ordinary table,
// and get exactly its rights: no SQL from a file runs as a statement of ours.
// An authorizer that keeps us from that table makes the write fail.

#ifndef FIRECREST_EXT_WRITES_RULES_H_
#define FIRECREST_EXT_WRITES_RULES_H_

#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "btree/schema.h"
#include "btree/table/row_writer.h"
#include "ext/host/statement.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

// Whether the table has the shadow table.
bool HasRules(const btree::Schema& schema);

// Creates the shadow table, if `schema` needs one.
absl::Status DefineRules(sqlite3* db, const TableName& table,
                         const btree::Schema& schema);

absl::Status DropRules(sqlite3* db, const TableName& table);

class Rules {
 public:
  // `schema` outlives the rules.
  Rules(sqlite3* db, const TableName& table, const btree::Schema& schema);

  // SQLite's own error if a CHECK fails.
  absl::Status Check(btree::RowView row) { return CheckExcept(0, row); }

  // As in SQLite, an UPDATE runs only those that name a column it sets, which
  // `is_set` tells; the rowid is kRowidColumn.
  absl::Status Check(btree::RowView row, absl::FunctionRef<bool(int)> is_set);

  // The value lasts until the next call for the same column.
  absl::StatusOr<btree::Value> Default(int column);

 private:
  struct DefaultValue {
    btree::OwnedValue value;
    bool reusable = false;
  };

  absl::Status CheckExcept(int64_t exempt, btree::RowView row);
  absl::Status Write(LazyStatement& statement,
                     Statement::Parameters parameters);
  absl::Status Read(int column, btree::OwnedValue& value);
  absl::Status RequireReadable(int column);

  sqlite3* db_;
  const btree::Schema& schema_;
  const TableName name_;  // Of the shadow table.
  LazyStatement check_;
  LazyStatement refresh_defaults_;
  LazyStatement select_defaults_;
  std::vector<btree::Value> parameters_;
  std::vector<DefaultValue> defaults_;
  std::vector<std::vector<int>> columns_named_;  // By check.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_RULES_H_
