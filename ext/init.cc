// The entry point.

#include <algorithm>

#include "ext/firecrest.h"
#include "ext/functions/functions.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/instances.h"
#include "ext/report/recorder.h"
#include "ext/state/connection.h"
#include "ext/table/module.h"

// It comes last, since its macros would change our names.
#ifdef _WIN32
#include <windows.h>
#endif

SQLITE_EXTENSION_INIT1

namespace firecrest::ext {
namespace {

// Connections hand their pages on through the library, so it has to outlast
// them. cmake/linking.cmake says how that holds on other systems.
void StayLoaded() {
#ifdef _WIN32
  HMODULE own = nullptr;
  GetModuleHandleExA(
      GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
      reinterpret_cast<const char*>(&sqlite3_api), &own);
#endif
}

constexpr int kOldestHost = 3'038'000;

absl::Status AddTableFunctions(Connection& connection) {
  for (const auto& [name, function] : kTableFunctions)
    FC_RETURN_IF_ERROR(Add(connection, name, *function));
  return AddUpkeep(connection);
}

// sqlite3_deserialize() frees the main schema, to which each table-valued
// function that has been used still points. Its next use would crash.
absl::Status RegisterAgain(sqlite3* db) {
  Connection* const connection = Connection::Of(db);
  return connection != nullptr && IsImage(db, "main")
             ? AddTableFunctions(*connection)
             : absl::OkStatus();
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
  if (modules.ok() ? std::ranges::count(*modules, "firecrest") > 0
                   : Connection::Of(db) != nullptr)
    return RegisterAgain(db);
  StayLoaded();
  const auto connection = std::make_shared<Connection>(db);
  for (const Function& function : kFunctions)
    FC_RETURN_IF_ERROR(Add(*connection, function));
  FC_RETURN_IF_ERROR(AddStatistics(*connection));
  FC_RETURN_IF_ERROR(AddTableFunctions(*connection));
  // The module comes last: it is the sign that all went well.
  FC_RETURN_IF_ERROR(RegisterModule(connection));
#ifdef __linux__
  RecordIfAsked(*connection);
#endif
  return absl::OkStatus();
}

}  // namespace
}  // namespace firecrest::ext

int sqlite3_firecrest_init(sqlite3* db, char** error_message,
                           const sqlite3_api_routines* api) {
  namespace ext = firecrest::ext;
  const ext::Instance* further = ext::FurtherInstanceOn(db);
  if (further != nullptr) return further->init(db, error_message, api);
  if (api == nullptr && ext::Connection::Of(db) != nullptr) api = sqlite3_api;
  if (api == nullptr) return SQLITE_MISUSE;
  const auto load = [&]() -> absl::Status {
    FC_ASSIGN_OR_RETURN(further, ext::InstanceFor(api));
    return further == nullptr ? ext::Register(db) : absl::OkStatus();
  };
  // The message is for this host to free, which may not be our own.
  const int code = ext::GuardWith(load, [&](int /*code*/, const char* text) {
    if (error_message != nullptr) *error_message = api->mprintf("%s", text);
  });
  return further != nullptr ? further->init(db, error_message, api) : code;
}
