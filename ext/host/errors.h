// The boundary between absl::Status and SQLite's result codes.

#ifndef FIRECREST_EXT_HOST_ERRORS_H_
#define FIRECREST_EXT_HOST_ERRORS_H_

#include <exception>
#include <new>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// An error that reaches the user with exactly this code and message.
absl::Status HostError(int code, absl::string_view message);

// The connection's latest error, as a HostError.
absl::Status LastError(sqlite3* db);

bool IsHostError(const absl::Status& status);

// The extended result code. kDataLoss is SQLITE_CORRUPT_VTAB.
int ResultCode(const absl::Status& status);

// Whether it is one of the errors after which SQLite may have rolled the
// transaction back. Those must never be passed over.
bool IsFatal(const absl::Status& status);

// Whether another connection's lock was in the way.
bool IsLockedOut(const absl::Status& status);

// The message, with "firecrest: " before it unless it is a HostError.
std::string UserMessage(const absl::Status& status);

// `status` with "table <name>: " before its message, unless it is a HostError.
absl::Status InTable(absl::string_view table, absl::Status status);

// Runs `body`, which returns a Status, and lets no exception out. Returns the
// result code; `report` gets the code and the message of an error.
template <typename Body, typename Report>
int GuardWith(Body&& body, Report&& report) noexcept {
  try {
    const absl::Status status = body();
    if (status.ok()) [[likely]] {
      return SQLITE_OK;
    }
    const int code = ResultCode(status);
    report(code, UserMessage(status).c_str());
    return code;
  } catch (const std::bad_alloc&) {
    report(SQLITE_NOMEM, "out of memory");
    return SQLITE_NOMEM;
  } catch (...) {
    report(SQLITE_INTERNAL, "firecrest: internal error; please report it");
    return SQLITE_INTERNAL;
  }
}

// For a callback that hands SQLite its message in `*message`, such as a
// virtual table's zErrMsg.
template <typename Body>
int Guard(char** message, Body&& body) noexcept {
  return GuardWith(body, [message](int, const char* text) {
    sqlite3_free(*message);
    *message = sqlite3_mprintf("%s", text);
  });
}

// For an SQL function. It avoids sqlite3_result_error_nomem, after which a
// function that called this one could not roll back.
template <typename Body>
void Guard(sqlite3_context* context, Body&& body) noexcept {
  GuardWith(body, [context](int code, const char* text) {
    sqlite3_result_error(context, text, -1);
    sqlite3_result_error_code(context, code);
  });
}

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_ERRORS_H_
