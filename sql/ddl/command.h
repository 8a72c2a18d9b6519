// The statements that firecrest_exec carries out itself.

#ifndef FIRECREST_SQL_DDL_COMMAND_H_
#define FIRECREST_SQL_DDL_COMMAND_H_

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "sql/ddl/index_definition.h"

namespace firecrest::sql {

struct ObjectName {
  std::string database;  // Empty if none was written.
  std::string name;
};

struct CreateTable {
  ObjectName table;  // The database is "temp" for CREATE TEMP TABLE.
  bool if_not_exists = false;
  // One of these is empty.
  std::string arguments;  // For USING firecrest(...).
  std::string select;     // What follows AS.
};

// Holds any index that SQLite allows, since the table may be an ordinary one.
struct CreateIndex {
  ObjectName table;  // The database is the one written before the index.
  bool if_not_exists = false;
  IndexDefinition index;
  bool is_firebird = false;  // It has COMPUTED BY, or a direction of its own.
};

struct DropIndex {
  ObjectName index;
  bool if_exists = false;
};

struct AlterIndex {
  ObjectName index;
  bool active = false;
};

struct SetStatistics {
  std::optional<ObjectName> index;
};

struct AddColumn {
  ObjectName table;
  std::string definition;  // Unchecked; see WithColumn.
};

struct AddConstraint {
  ObjectName table;
  std::string definition;  // Unchecked; see WithConstraint.
};

struct DropConstraint {
  ObjectName table;
  std::string name;
};

struct RenameColumn {
  ObjectName table;
  std::string column;
  std::string new_name;  // As written, with any quotes.
};

struct DropColumn {
  ObjectName table;
  std::string column;
};

struct OtherStatement {};

using Command =
    std::variant<OtherStatement, CreateTable, CreateIndex, DropIndex,
                 AlterIndex, SetStatistics, AddColumn, AddConstraint,
                 DropConstraint, RenameColumn, DropColumn>;

// The table that it alters or indexes; null if it names none.
const ObjectName* AlteredTable(const Command& command);

// For RECREATE and CREATE OR ALTER of a table or a view, the DROP and the
// CREATE that it stands for. Otherwise none.
std::vector<std::string> Recreation(absl::string_view statement);

// `statement` is one element of SplitScript.
absl::StatusOr<Command> ParseCommand(absl::string_view statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_COMMAND_H_
