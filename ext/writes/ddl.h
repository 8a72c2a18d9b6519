// The DDL that SQLite refuses on a virtual table.

#ifndef FIRECREST_EXT_WRITES_DDL_H_
#define FIRECREST_EXT_WRITES_DDL_H_

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "ext/state/connection.h"
#include "sql/ddl/command.h"

namespace firecrest::ext {

// All of these run inside a savepoint, which the caller undoes on an error.

// False if the command is not about a Firecrest table, and is SQLite's to run.
absl::StatusOr<bool> RunCommand(Connection& connection,
                                const sql::Command& command);

// `arguments` are those of USING firecrest(...).
absl::Status CreateTable(sqlite3* db, const TableName& name,
                         absl::string_view arguments);

// Has every connection read the schema of its database again.
absl::Status BumpSchemaVersion(sqlite3* db, const TableName& table);

// Runs `change` on the table as part of the transaction, writes it out, and has
// every connection prepare its statements again.
absl::Status AlterTable(SharedTable& table,
                        absl::FunctionRef<absl::Status(btree::Table&)> change);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_DDL_H_
