// Moving rows between tables. All of it runs inside a savepoint, which the
// caller undoes on an error.

#ifndef FIRECREST_EXT_ADOPTION_TRANSFER_H_
#define FIRECREST_EXT_ADOPTION_TRANSFER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

// "cannot <action> <table>:", a line for each of `reasons`, and `advice`. OK if
// there are no reasons.
absl::Status Refusal(absl::string_view action, const TableName& table,
                     const std::vector<std::string>& reasons,
                     absl::string_view advice = "");

// Adds a reason if columns have taken all of the rowid's names.
void RequireRowid(const btree::Schema& schema,
                  std::vector<std::string>& reasons);

// All of a row, quoted and joined by commas: the rowid, unless a column is its
// alias, and the columns that are not computed.
std::string WholeRow(const btree::Schema& schema);

// A query for all rows in rowid order, whatever plan is pinned.
absl::StatusOr<std::string> SelectAll(sqlite3* db, const TableName& table,
                                      const btree::Schema& schema);

// The number, from 1, of the first row in which two queries with as many
// columns differ, by as much as a type or a bit. Each row advances `progress`,
// if there is one.
absl::StatusOr<std::optional<int64_t>> FirstDifference(
    sqlite3* db, absl::string_view one, absl::string_view other,
    btree::Workspace* progress = nullptr);

// Fills the empty table `to`, reads it back, and returns the number of rows.
absl::StatusOr<int64_t> CopyRows(Connection& connection, const TableName& from,
                                 const TableName& to,
                                 const btree::Schema& schema);

// Building an index is quicker than keeping it up while a table is filled.
absl::Status SetIndicesActive(btree::Table& table, bool active);

// Creates the Firecrest table `to`, copies the rows, and builds the indices.
absl::StatusOr<int64_t> CopyToFirecrest(Connection& connection,
                                        const TableName& from,
                                        const TableName& to,
                                        absl::string_view arguments);

// Drops an object that has pages, which SQLite refuses while anything reads.
absl::Status Drop(sqlite3* db, absl::string_view type, const TableName& name);

// The name under which the successor of a table is built.
TableName SuccessorOf(const TableName& table);

// Puts the successor in the table's place. Views and triggers stay as they are.
absl::Status Supersede(sqlite3* db, const TableName& table);

// Begins a step of btree::Progress that has as many rows as `table`. Those are
// counted only if someone is watching.
absl::Status BeginStepOver(Connection& connection, absl::string_view step,
                           const TableName& table);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_TRANSFER_H_
