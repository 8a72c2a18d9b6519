// SQLite's DDL that can concern the triggers or the parts of a mirror.

#ifndef FIRECREST_SQL_DDL_SCHEMA_CHANGE_H_
#define FIRECREST_SQL_DDL_SCHEMA_CHANGE_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "sql/ddl/command.h"

namespace firecrest::sql {

struct SchemaChange {
  enum class Kind : uint8_t {
    kDropTable,
    kDropTrigger,
    kCreateTrigger,
    kRenameTable,
    kDropColumn,
    kAddGeneratedColumn,
  };

  Kind kind;
  ObjectName object;     // The table or the trigger.
  std::string new_name;  // For kRenameTable.
};

// Nothing for any other statement. It reads no further than it needs to, and
// leaves the checking to SQLite.
std::optional<SchemaChange> ReadSchemaChange(absl::string_view statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_SCHEMA_CHANGE_H_
