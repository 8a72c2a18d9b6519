// CHECK constraints, DEFAULT values and computed columns.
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
#include "ext/state/connection.h"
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
  Rules(Connection& connection, const TableName& table,
        const btree::Schema& schema);

  // As in SQLite, the keys of indices are computed after the checks have run.
  enum class Stage : uint8_t { kGenerated = 1, kIndexed };
  // Sets the columns of that stage, from position `first` on. The values last
  // until the next call for the same stage.
  absl::Status Compute(Stage stage, int64_t rowid,
                       absl::Span<btree::Value> values, int first = 0);
  // Whether a column of that stage reads one for which `has_changed` holds.
  bool NeedsComputing(Stage stage,
                      absl::FunctionRef<bool(int)> has_changed) const;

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

  struct Computation {
    std::vector<int> columns;
    std::vector<int> inputs;
    LazyStatement statement;
    std::vector<btree::OwnedValue> results;
  };

  Computation Prepare(Stage stage, const TableName& table) const;
  void SetParameters(btree::RowView row, int64_t exempt);
  absl::Status CheckExcept(int64_t exempt, btree::RowView row);
  absl::Status Write(LazyStatement& statement,
                     Statement::Parameters parameters);
  absl::Status Read(int column, btree::OwnedValue& value);
  absl::Status RequireReadable(int column);

  Connection& connection_;
  sqlite3* db_;
  const btree::Schema& schema_;
  const TableName name_;  // Of the shadow table.
  LazyStatement check_;
  LazyStatement refresh_defaults_;
  LazyStatement select_defaults_;
  Computation generated_;
  Computation indexed_;
  const size_t rowid_names_;
  std::vector<btree::Value> parameters_;
  std::vector<DefaultValue> defaults_;
  std::vector<std::vector<int>> columns_named_;  // By check.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_RULES_H_
