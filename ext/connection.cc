#include "ext/connection.h"

#include <algorithm>

#include "ext/host/errors.h"
#include "ext/host/workspace.h"

namespace firecrest::ext {
namespace {

constexpr size_t kDefaultCacheBytes = size_t{64} << 20;

struct ClientData {
  std::shared_ptr<Connection> connection;
  Connection::Function function = nullptr;
  const void* detail = nullptr;
};

void DeleteClientData(void* data) { delete static_cast<ClientData*>(data); }

void CallFunction(sqlite3_context* context, int count, sqlite3_value** values) {
  const auto& data = *static_cast<ClientData*>(sqlite3_user_data(context));
  Guard(context, [&] {
    return data.function(*data.connection, context,
                         {values, static_cast<size_t>(count)});
  });
}

}  // namespace

Connection::Connection(sqlite3* db)
    : db_(db),
      pool_(kDefaultCacheBytes),
      pacer_(db),
      workspace_(MakeWorkspace(db, pacer_)) {}

std::shared_ptr<SharedTable> Connection::Table(const TableName& name) {
  Known& known = tables_[name.key()];
  std::shared_ptr<SharedTable> state = known.state.lock();
  if (state == nullptr) {
    // Not make_shared, whose storage the weak pointer would keep.
    state =
        std::make_unique<SharedTable>(shared_from_this(), name, known.counters);
    known.state = state;
  }
  return state;
}

bool Connection::HasOpenCursors() const {
  return std::ranges::any_of(tables_, [](const auto& entry) {
    const std::shared_ptr<SharedTable> state = entry.second.state.lock();
    return state != nullptr && state->cursors() > 0;
  });
}

absl::StatusOr<std::shared_ptr<Collations>> Connection::collations() {
  std::shared_ptr<Collations> collations = collations_.lock();
  if (collations == nullptr) {
    collations = std::make_shared<Collations>(db_);
    collations_ = collations;
  }
  FC_RETURN_IF_ERROR(collations->Refresh());
  return collations;
}

// SQLite deletes the client data in both of these, even if it fails.

absl::Status Connection::AddFunction(const char* name, int least, int most,
                                     int flags, Function function) {
  for (int count = least; count <= most; ++count) {
    if (sqlite3_create_function_v2(db_, name, count, SQLITE_UTF8 | flags,
                                   new ClientData{shared_from_this(), function},
                                   CallFunction, nullptr, nullptr,
                                   DeleteClientData) != SQLITE_OK) {
      return LastError(db_);
    }
  }
  return absl::OkStatus();
}

absl::Status Connection::AddModule(const char* name,
                                   const sqlite3_module* module,
                                   const void* detail) {
  if (sqlite3_create_module_v2(
          db_, name, module,
          new ClientData{shared_from_this(), nullptr, detail},
          DeleteClientData) != SQLITE_OK) {
    return LastError(db_);
  }
  return absl::OkStatus();
}

const void* Connection::DetailOf(void* data) {
  return static_cast<ClientData*>(data)->detail;
}

Connection& Connection::FromClientData(void* data) {
  return *static_cast<ClientData*>(data)->connection;
}

}  // namespace firecrest::ext
