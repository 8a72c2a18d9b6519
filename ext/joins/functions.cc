#include "ext/joins/functions.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "btree/key.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/joins/buffer.h"
#include "ext/joins/rows_module.h"
#include "ext/table/operands.h"
#include "sql/lowering/runtime.h"

namespace firecrest::ext {
namespace {

using btree::Affinity;
using btree::Value;

absl::Status Misuse(absl::string_view function) {
  return absl::InvalidArgumentError(absl::StrCat(
      function,
      " has wrong arguments; only plan_sql should write calls of it"));
}

// As a comparison converts it.
Value Converted(sqlite3_value* argument, Affinity affinity) {
  if (btree::IsNumeric(affinity)) sqlite3_value_numeric_type(argument);
  const Value value = ValueOf(argument);
  return affinity == Affinity::kText && value.is_number()
             ? Value::Text(TextOf(argument))
             : value;
}

absl::Status Key(Connection& /*connection*/, sqlite3_context* context,
                 Connection::Arguments arguments) {
  constexpr size_t kLetters = 3;
  absl::string_view format = arguments.empty() ? "" : TextOf(arguments[0]);
  if (format.size() + kLetters != arguments.size() * kLetters)
    return Misuse("firecrest_key");
  std::string key;
  for (sqlite3_value* argument : arguments.subspan(1)) {
    const size_t affinity = sql::kAffinityLetters.find(format[0]);
    const size_t collation = sql::kCollationLetters.find(format[1]);
    if (affinity == format.npos || collation == format.npos)
      return Misuse("firecrest_key");
    const Value value = Converted(argument, static_cast<Affinity>(affinity));
    if (value.is_null() && format[2] != sql::kNullsMatch)
      return absl::OkStatus();
    btree::AppendKeyPart(value, static_cast<btree::Collation>(collation), false,
                         key);
    format.remove_prefix(kLetters);
  }
  if (key.empty()) key.push_back('\0');  // An empty key would match nothing.
  SetResult(context, Value::Blob(key));
  return absl::OkStatus();
}

// What SQLite keeps, zeroed at first, while firecrest_buffer runs.
struct Filling {
  Buffer* buffer;
  bool failed;
};

template <typename State>
State& StateOf(sqlite3_context* context) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): a state may be a pointer.
  void* memory = sqlite3_aggregate_context(context, sizeof(State));
  if (memory == nullptr) throw std::bad_alloc();
  return *static_cast<State*>(memory);
}

std::unique_ptr<Buffer> NewBuffer(sqlite3_context* context,
                                  absl::string_view method) {
  const auto& connection =
      *static_cast<std::shared_ptr<Connection>*>(sqlite3_user_data(context));
  return std::make_unique<Buffer>(method == "HASH"    ? Buffer::Method::kHash
                                  : method == "MERGE" ? Buffer::Method::kMerge
                                                      : Buffer::Method::kList,
                                  connection->workspace());
}

void AddRow(sqlite3_context* context, int count, sqlite3_value** arguments) {
  Guard(context, [&] {
    if (count < 2) return Misuse("firecrest_buffer");
    Filling& filling = StateOf<Filling>(context);
    filling.failed = true;
    if (filling.buffer == nullptr) {
      filling.buffer = NewBuffer(context, TextOf(arguments[0])).release();
    }
    absl::InlinedVector<Value, 16> values;
    for (int i = 2; i < count; ++i) values.push_back(ValueOf(arguments[i]));
    const Value key = ValueOf(arguments[1]);
    FC_RETURN_IF_ERROR(
        filling.buffer->Add(key.has_bytes() ? key.bytes() : "", values));
    filling.failed = false;
    return absl::OkStatus();
  });
}

// SQLite also calls this to clean up after an error.
void FinishBuffer(sqlite3_context* context) {
  Guard(context, [&] {
    Filling& filling = StateOf<Filling>(context);
    std::unique_ptr<Buffer> buffer(std::exchange(filling.buffer, nullptr));
    if (filling.failed) return absl::OkStatus();
    if (buffer == nullptr) buffer = NewBuffer(context, "LIST");
    FC_RETURN_IF_ERROR(buffer->Seal());
    SetBufferResult(context, std::move(buffer));
    return absl::OkStatus();
  });
}

std::string*& ListOf(sqlite3_context* context) {
  return StateOf<std::string*>(context);
}

void AddElement(sqlite3_context* context, int /*count*/,
                sqlite3_value** arguments) {
  Guard(context, [&] {
    std::string*& list = ListOf(context);
    if (list == nullptr) list = new std::string();
    PutOperand(*list, ValueOf(arguments[0]));
    return absl::OkStatus();
  });
}

void FinishList(sqlite3_context* context) {
  Guard(context, [&] {
    const std::unique_ptr<std::string> list(
        std::exchange(ListOf(context), nullptr));
    if (list != nullptr) {
      sqlite3_result_blob64(context, list->data(), list->size(),
                            SQLITE_TRANSIENT);
    }
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status RegisterJoins(Connection& connection) {
  FC_RETURN_IF_ERROR(connection.AddFunction(
      "firecrest_key", -1, -1, SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS, Key));
  using Owner = std::shared_ptr<Connection>;
  if (sqlite3_create_function_v2(connection.db(), "firecrest_buffer", -1,
                                 SQLITE_UTF8 | SQLITE_INNOCUOUS,
                                 new Owner(connection.shared_from_this()),
                                 nullptr, AddRow, FinishBuffer,
                                 [](void* owner) {
                                   delete static_cast<Owner*>(owner);
                                 }) != SQLITE_OK ||
      sqlite3_create_function(connection.db(), "firecrest_list", 1,
                              SQLITE_UTF8 | SQLITE_INNOCUOUS, nullptr, nullptr,
                              AddElement, FinishList) != SQLITE_OK) {
    return LastError(connection.db());
  }
  return connection.AddModule("firecrest_rows", &RowsModule());
}

}  // namespace firecrest::ext
