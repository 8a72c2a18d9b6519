#include "ext/state/connection.h"

#include <algorithm>

#include "btree/status.h"
#include "ext/host/workspace.h"

namespace firecrest::ext {
namespace {

constexpr size_t kDefaultCacheBytes = size_t{64} << 20;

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

std::shared_ptr<Collations> Connection::HoldCollations() {
  std::shared_ptr<Collations> collations = collations_.lock();
  if (collations == nullptr) {
    collations = std::make_shared<Collations>(db_);
    collations_ = collations;
  }
  return collations;
}

absl::StatusOr<std::shared_ptr<Collations>> Connection::collations() {
  std::shared_ptr<Collations> collations = HoldCollations();
  FC_RETURN_IF_ERROR(collations->Refresh());
  return collations;
}

}  // namespace firecrest::ext
