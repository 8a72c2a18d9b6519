#include "ext/legacy/format1/mirror_guard.h"

#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"

namespace firecrest::ext {
namespace {

// The triggers search by rowid, under a hint.
bool IsUpkeep(sqlite3* db, Arguments arguments) {
  return arguments.size() == 2 &&
         ValueOf(arguments[0]) == btree::Value::Text("INDEX ()") &&
         AnyRunningStatement(db, ChangesRows);
}

// A table becomes a mirror only under the name it was made with. This takes no
// SQL.
bool HasKeysTable(sqlite3* db, const TableName& name) {
  const TableName keys = MirrorParts{name, name.table}.Keys();
  return sqlite3_table_column_metadata(
             db, keys.database.c_str(), keys.table.c_str(), nullptr, nullptr,
             nullptr, nullptr, nullptr, nullptr) == SQLITE_OK;
}

}  // namespace

absl::Status MirrorGuard::AdmitSlowly(SharedTable& table, Arguments arguments) {
  sqlite3* db = table.connection().db();
  if (due_ && (!may_be_mirror_ || table.follower() != nullptr) &&
      !HasKeysTable(db, table.name())) {
    due_ = false;
    return absl::OkStatus();
  }
  if (IsComparingMirror(db)) return absl::OkStatus();
  if (due_) {
    const absl::Status examined = Examine(table);
    // An authorizer may keep the schema or the source from us, and a generated
    // column may need a function that is not there.
    const int code = ResultCode(examined);
    if (code != SQLITE_AUTH && code != SQLITE_ERROR)
      FC_RETURN_IF_ERROR(examined);
    due_ = false;
  }
  if (fault_.empty() || IsUpkeep(db, arguments)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("this mirror may be stale, because ", fault_, "; ",
                   MirrorRemedy(table.name())));
}

absl::Status MirrorGuard::Examine(SharedTable& table) {
  Connection& connection = table.connection();
  sqlite3* db = connection.db();
  const Scrutiny scrutiny = AnyRunningStatement(db, ChangesRows)
                                ? Scrutiny::kSchema
                                : Scrutiny::kEndRows;
  FC_ASSIGN_OR_RETURN(
      const std::vector<std::string> version,
      QueryTexts(db,
                 absl::StrCat("PRAGMA ", sql::QuoteName(table.name().database),
                              ".schema_version")));
  if (!version.empty() && version == version_ &&
      (scrutiny <= scrutiny_ || !fault_.empty()))
    return absl::OkStatus();

  // What is read here is no part of a plan that is being watched.
  const absl::Cleanup restore = [&connection, trace = connection.trace()] {
    connection.set_trace(trace);
  };
  connection.set_trace(nullptr);
  FC_ASSIGN_OR_RETURN(const auto parts, FindMirror(db, table.name()));
  may_be_mirror_ = parts.has_value();
  fault_.clear();
  if (parts) {
    FC_ASSIGN_OR_RETURN(fault_, FindMirrorFault(connection, *parts, scrutiny));
  }
  version_ = version;
  scrutiny_ = scrutiny;
  return absl::OkStatus();
}

}  // namespace firecrest::ext
