#include "ext/writes/functions.h"

#include <memory>
#include <string>
#include <utility>

#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/table/operands.h"
#include "ext/writes/write_module.h"

namespace firecrest::ext {
namespace {

// NULL past the last value.
absl::Status Field(Connection& /*connection*/, sqlite3_context* context,
                   Connection::Arguments arguments) {
  const btree::Value values = ValueOf(arguments[0]);
  btree::Reader in(values.has_bytes() ? values.bytes() : "");
  for (int64_t skipped = sqlite3_value_int64(arguments[1]);
       skipped > 0 && in.ok() && !in.at_end(); --skipped) {
    TakeOperand(in);
  }
  const btree::Value value = TakeOperand(in);
  if (in.ok()) SetResult(context, value);
  return absl::OkStatus();
}

std::string*& KeptBlob(sqlite3_context* context) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): the state is a pointer.
  void* memory = sqlite3_aggregate_context(context, sizeof(std::string*));
  if (memory == nullptr) throw std::bad_alloc();
  return *static_cast<std::string**>(memory);
}

void KeepBlob(sqlite3_context* context, int /*count*/,
              sqlite3_value** arguments) {
  Guard(context, [&] {
    std::string*& kept = KeptBlob(context);
    if (kept == nullptr) kept = new std::string();
    const btree::Value value = ValueOf(arguments[0]);
    *kept = std::string(value.has_bytes() ? value.bytes() : "");
    return absl::OkStatus();
  });
}

void GiveKeptBlob(sqlite3_context* context) {
  Guard(context, [&] {
    const std::unique_ptr<std::string> kept(
        std::exchange(KeptBlob(context), nullptr));
    if (kept != nullptr) SetResult(context, btree::Value::Blob(*kept));
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status RegisterWrites(Connection& connection) {
  FC_RETURN_IF_ERROR(connection.AddFunction(
      "firecrest_field", 2, 2, SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS, Field));
  if (sqlite3_create_function(connection.db(), "firecrest_last", 1,
                              SQLITE_UTF8 | SQLITE_INNOCUOUS, nullptr, nullptr,
                              KeepBlob, GiveKeptBlob) != SQLITE_OK) {
    return LastError(connection.db());
  }
  return connection.AddModule("firecrest_write", &WriteModule());
}

}  // namespace firecrest::ext
