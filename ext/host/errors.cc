#include "ext/host/errors.h"

#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace firecrest::ext {
namespace {

constexpr absl::string_view kCodePayload = "firecrest/sqlite-code";

// SQLite keeps only the message of an error from a virtual table's constructor
// or planner. These must not pass for a mistake in the statement.
int OriginalCode(int code, absl::string_view message) {
  if (code != SQLITE_ERROR) return code;
  for (const int original : {SQLITE_NOMEM, SQLITE_IOERR, SQLITE_FULL,
                             SQLITE_INTERRUPT, SQLITE_BUSY}) {
    if (message == sqlite3_errstr(original)) return original;
  }
  return code;
}

}  // namespace

absl::Status HostError(int code, absl::string_view message) {
  absl::Status status = absl::UnknownError(message);
  status.SetPayload(kCodePayload, absl::Cord(absl::StrCat(code)));
  return status;
}

absl::Status LastError(sqlite3* db) {
  const absl::string_view message = sqlite3_errmsg(db);
  return HostError(OriginalCode(sqlite3_extended_errcode(db), message),
                   message);
}

bool IsHostError(const absl::Status& status) {
  return status.GetPayload(kCodePayload).has_value();
}

int ResultCode(const absl::Status& status) {
  if (status.ok()) return SQLITE_OK;
  int code = SQLITE_ERROR;
  const auto payload = status.GetPayload(kCodePayload);
  if (payload && absl::SimpleAtoi(std::string(*payload), &code)) return code;
  if (absl::IsDataLoss(status)) return SQLITE_CORRUPT_VTAB;
  return absl::IsAborted(status) ? SQLITE_ABORT : SQLITE_ERROR;
}

bool IsFatal(const absl::Status& status) {
  const int primary = ResultCode(status) & 0xFF;
  return primary == SQLITE_NOMEM || primary == SQLITE_IOERR ||
         primary == SQLITE_FULL || primary == SQLITE_INTERRUPT;
}

bool IsLockedOut(const absl::Status& status) {
  const int primary = ResultCode(status) & 0xFF;
  return primary == SQLITE_BUSY || primary == SQLITE_LOCKED;
}

std::string UserMessage(const absl::Status& status) {
  return absl::StrCat(IsHostError(status) ? "" : "firecrest: ",
                      status.message());
}

absl::Status InTable(absl::string_view table, absl::Status status) {
  if (status.ok() || IsHostError(status)) return status;
  return {status.code(), absl::StrCat("table ", table, ": ", status.message())};
}

}  // namespace firecrest::ext
