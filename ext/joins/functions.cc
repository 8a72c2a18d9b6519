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

// SQL that was written earlier, or for a view, may name a collation that this
// connection has replaced. Looks once in each run of the statement.
absl::StatusOr<bool> IsReplaced(Connection& connection,
                                sqlite3_context* context,
                                btree::Collation collation) {
  using Shared = std::shared_ptr<Collations>;
  const auto replaced = [collation](const Shared& collations) {
    return collations->InEffect(collation) == btree::Collation::kCustom;
  };
  if (const void* known = sqlite3_get_auxdata(context, 0))
    return replaced(*static_cast<const Shared*>(known));
  FC_ASSIGN_OR_RETURN(const Shared collations, connection.collations());
  sqlite3_set_auxdata(context, 0, new Shared(collations), [](void* shared) {
    delete static_cast<Shared*>(shared);
  });
  return replaced(collations);
}

absl::Status Key(Connection& connection, sqlite3_context* context,
                 Connection::Arguments arguments) {
  absl::string_view format = arguments.empty() ? "" : TextOf(arguments[0]);
  if (format.size() + sql::kKeyLetters != arguments.size() * sql::kKeyLetters)
    return Misuse("firecrest_key");
  std::string key;
  for (sqlite3_value* argument : arguments.subspan(1)) {
    const size_t affinity = sql::kAffinityLetters.find(format[0]);
    const size_t collation = sql::kCollationLetters.find(format[1]);
    if (affinity == format.npos || collation == format.npos)
      return Misuse("firecrest_key");
    Value value = Converted(argument, static_cast<Affinity>(affinity));
    if (value.is_null() && format[2] != sql::kNullsMatch)
      return absl::OkStatus();
    const auto order = static_cast<btree::Collation>(collation);
    if (value.type() == btree::Type::kText) {
      // Any two texts may then be equal, and the join's condition decides.
      FC_ASSIGN_OR_RETURN(const bool replaced,
                          IsReplaced(connection, context, order));
      if (replaced) value = Value::Text("");
    }
    btree::AppendKeyPart(value, order, false, key);
    format.remove_prefix(sql::kKeyLetters);
  }
  if (key.empty()) key.push_back('\0');  // An empty key would match nothing.
  SetResult(context, Value::Blob(key));
  return absl::OkStatus();
}

absl::Status Concat(Connection& /*connection*/, sqlite3_context* context,
                    Connection::Arguments arguments) {
  std::string whole;
  for (sqlite3_value* argument : arguments) {
    const Value part = ValueOf(argument);
    if (!part.has_bytes()) return absl::OkStatus();
    btree::PutBytes(whole, part.bytes());
  }
  SetResult(context, Value::Blob(whole));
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
  return std::make_unique<Buffer>(method == "MERGE"
                                      ? planner::JoinMethod::kMerge
                                      : planner::JoinMethod::kHash,
                                  connection->workspace());
}

using Row = absl::InlinedVector<Value, 16>;

// `arguments` start with the method and the key.
absl::Status Keep(sqlite3_context* context, sqlite3_value** arguments,
                  const Row& row) {
  Filling& filling = StateOf<Filling>(context);
  filling.failed = true;
  if (filling.buffer == nullptr) {
    filling.buffer = NewBuffer(context, TextOf(arguments[0])).release();
  }
  const Value key = ValueOf(arguments[1]);
  FC_RETURN_IF_ERROR(
      filling.buffer->Add(key.has_bytes() ? key.bytes() : "", row));
  filling.failed = false;
  return absl::OkStatus();
}

void AddRow(sqlite3_context* context, int count, sqlite3_value** arguments) {
  Guard(context, [&] {
    if (count < 2) return Misuse("firecrest_buffer");
    Row row;
    for (int i = 2; i < count; ++i) row.push_back(ValueOf(arguments[i]));
    return Keep(context, arguments, row);
  });
}

void AddPackedRow(sqlite3_context* context, int /*count*/,
                  sqlite3_value** arguments) {
  Guard(context, [&] {
    const Value packed = ValueOf(arguments[2]);
    btree::Reader reader(packed.has_bytes() ? packed.bytes() : "");
    Row row;
    while (reader.ok() && !reader.at_end()) row.push_back(TakeOperand(reader));
    return reader.ok() ? Keep(context, arguments, row)
                       : Misuse("firecrest_packed_buffer");
  });
}

// SQLite also calls this to clean up after an error.
void FinishBuffer(sqlite3_context* context) {
  Guard(context, [&] {
    Filling& filling = StateOf<Filling>(context);
    std::unique_ptr<Buffer> buffer(std::exchange(filling.buffer, nullptr));
    if (filling.failed) return absl::OkStatus();
    if (buffer == nullptr) buffer = NewBuffer(context, "LIST");
    FC_RETURN_IF_ERROR(buffer->table().Seal());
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

absl::Status AddBufferFunction(Connection& connection, const char* name,
                               int arguments, decltype(&AddRow) add) {
  using Owner = std::shared_ptr<Connection>;
  const int code = sqlite3_create_function_v2(
      connection.db(), name, arguments, SQLITE_UTF8 | SQLITE_INNOCUOUS,
      new Owner(connection.shared_from_this()), nullptr, add, FinishBuffer,
      [](void* owner) { delete static_cast<Owner*>(owner); });
  return code == SQLITE_OK ? absl::OkStatus() : LastError(connection.db());
}

}  // namespace

absl::Status RegisterJoins(Connection& connection) {
  constexpr int kPure = SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;
  FC_RETURN_IF_ERROR(
      connection.AddFunction("firecrest_key", -1, -1, kPure, Key));
  FC_RETURN_IF_ERROR(
      connection.AddFunction("firecrest_concat", -1, -1, kPure, Concat));
  FC_RETURN_IF_ERROR(
      AddBufferFunction(connection, "firecrest_buffer", -1, AddRow));
  FC_RETURN_IF_ERROR(AddBufferFunction(connection, "firecrest_packed_buffer", 3,
                                       AddPackedRow));
  if (sqlite3_create_function(connection.db(), "firecrest_list", 1,
                              SQLITE_UTF8 | SQLITE_INNOCUOUS, nullptr, nullptr,
                              AddElement, FinishList) != SQLITE_OK) {
    return LastError(connection.db());
  }
  return connection.AddModule("firecrest_rows", &RowsModule());
}

}  // namespace firecrest::ext
