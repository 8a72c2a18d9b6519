#include "ext/host/errors.h"

#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace firecrest::ext {
namespace {

constexpr absl::string_view kCodePayload = "firecrest/sqlite-code";

}  // namespace

absl::Status HostError(int code, absl::string_view message) {
  absl::Status status = absl::UnknownError(message);
  status.SetPayload(kCodePayload, absl::Cord(absl::StrCat(code)));
  return status;
}

absl::Status LastError(sqlite3* db) {
  return HostError(sqlite3_extended_errcode(db), sqlite3_errmsg(db));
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

std::string UserMessage(const absl::Status& status) {
  return absl::StrCat(IsHostError(status) ? "" : "firecrest: ",
                      status.message());
}

absl::Status InTable(absl::string_view table, absl::Status status) {
  if (status.ok() || IsHostError(status)) return status;
  return {status.code(), absl::StrCat("table ", table, ": ", status.message())};
}

}  // namespace firecrest::ext
