// What the text of a running statement tells about the row that xUpdate has
// been given. None of this is cheap enough for every row.

#ifndef FIRECREST_EXT_WRITES_RUNNING_H_
#define FIRECREST_EXT_WRITES_RUNNING_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/host/sqlite.h"
#include "ext/state/table_name.h"
#include "sql/statement/catalog.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// The INSERT, UPDATE and DELETE statements that are writing now. There are
// several if one was started by a function in another.
std::vector<sqlite3_stmt*> RunningWrites(sqlite3* db);

// Whether the target of `statement` is `table`. It is taken to be if only their
// names are known to agree.
absl::StatusOr<bool> Targets(const sql::Statement& statement,
                             const TableName& table, sql::Catalog& catalog);

// What some expressions over a row of a table depend on.
struct RowUse {
  // The rowid's alias is listed as itself, and its other names as kRowidColumn.
  std::vector<int> columns;
  // They read the table again, or last_insert_rowid().
  bool sees_writes = false;
  bool known = true;  // Otherwise they may depend on anything.
};

// `list` is written like the results of a SELECT, within `statement`. The row
// goes by `alias`.
absl::StatusOr<RowUse> UseOf(absl::string_view list,
                             const sql::Statement& statement,
                             const TableName& table, absl::string_view alias,
                             sql::Catalog& catalog);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_RUNNING_H_
