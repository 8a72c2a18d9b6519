// The entry point.

#include <algorithm>
#include <mutex>

#include "ext/firecrest.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"
#include "ext/table/module.h"

SQLITE_EXTENSION_INIT1

namespace firecrest::ext {
namespace {

constexpr int kOldestHost = 3'038'000;

// Connections may be opened on several threads while others are in use.
void SetApi(const sqlite3_api_routines* api) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (sqlite3_api != api) sqlite3_api = api;
}

absl::Status Register(sqlite3* db) {
  if (sqlite3_libversion_number() < kOldestHost) {
    return absl::FailedPreconditionError(
        absl::StrCat("this is SQLite ", sqlite3_libversion(),
                     "; Firecrest needs 3.38 or newer"));
  }
  // A second set of caches beside the first would not see its writes.
  const auto modules = QueryTexts(db, "PRAGMA module_list");
  if (ResultCode(modules.status()) == SQLITE_NOMEM) return modules.status();
  if (modules.ok() && std::ranges::count(*modules, "firecrest") > 0) {
    return absl::OkStatus();
  }
  const auto connection = std::make_shared<Connection>(db);
  for (const Function& function : kFunctions)
    FC_RETURN_IF_ERROR(Add(*connection, function));
  for (const auto& [name, function] : kTableFunctions)
    FC_RETURN_IF_ERROR(Add(*connection, name, *function));
  FC_RETURN_IF_ERROR(AddUpkeep(*connection));
  // The module comes last: it is the sign that all went well.
  return RegisterModule(connection);
}

}  // namespace
}  // namespace firecrest::ext

int sqlite3_firecrest_init(sqlite3* db, char** error_message,
                           const sqlite3_api_routines* api) {
  if (api == nullptr) return SQLITE_MISUSE;
  firecrest::ext::SetApi(api);
  char* message = nullptr;
  const int code = firecrest::ext::Guard(
      &message, [db] { return firecrest::ext::Register(db); });
  if (error_message != nullptr) {
    *error_message = message;
  } else {
    sqlite3_free(message);
  }
  return code;
}
