// Writes a statement so that it hands its query to firecrest_start, and checks
// that a program cannot tell the difference.

#ifndef FIRECREST_EXT_STATEMENTS_HANDING_OVER_H_
#define FIRECREST_EXT_STATEMENTS_HANDING_OVER_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "ext/host/statement.h"
#include "sql/emit/handover.h"

namespace firecrest::ext {
struct HandedOver {
  std::string text;
  Statement prepared;  // Empty if only a part of the text has been prepared.
};

// Nothing unless the result has the columns and the parameters of the
// statement. `original` is null, or what SQLite has prepared of that. No data
// is read.
absl::StatusOr<std::optional<HandedOver>> HandOver(
    sqlite3* db, const sql::Handover& handover, sqlite3_stmt* original);

// Empty if there is no text, or SQLite refuses it.
absl::StatusOr<Statement> TryToPrepare(sqlite3* db,
                                       const std::optional<std::string>& sql);

// Whether both have the same names and declared types for their columns, and
// the same names for their parameters.
bool LookAlike(sqlite3_stmt* a, sqlite3_stmt* b);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_HANDING_OVER_H_
