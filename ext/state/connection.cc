#include "ext/state/connection.h"

#include <algorithm>
#include <atomic>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "absl/strings/match.h"
#include "btree/status.h"
#include "btree/threads/cores.h"
#include "btree/threads/guarded.h"
#include "ext/host/workspace.h"

namespace firecrest::ext {
namespace {

constexpr size_t kDefaultCacheBytes = size_t{64} << 20;
constexpr size_t kMostDefaultThreads = 8;

// For the C API, which is given only SQLite's handle.
using Registry = btree::Guarded<std::map<sqlite3*, Connection*>>;

// The GNU allocator keeps small freed blocks, such as decoded pages, for as
// long as the process runs. Giving them back costs time, and page faults later.
// So it waits until closed connections have loaded many pages, which those that
// only pass their pages on to each other never do.
void ReturnFreedMemory([[maybe_unused]] int64_t pages_loaded) {
#ifdef __GLIBC__
  constexpr int64_t kManyPages = 1024;
  static std::atomic<int64_t> loaded = 0;
  if ((loaded += pages_loaded) < kManyPages) return;
  loaded = 0;
  malloc_trim(0);
#endif
}

}  // namespace

Connection::Connection(sqlite3* db)
    : db_(db),
      pool_(kDefaultCacheBytes),
      pacer_(db),
      workspace_(MakeWorkspace(db, pacer_)) {
  workspace_.threads = std::min(btree::UsableCores(), kMostDefaultThreads);
  workspace_.parallel_time = &engine_counters_.parallel_time;
  (*Registry::Lock())[db] = this;
}

// A load that failed halfway leaves a connection that the next one replaces.
Connection::~Connection() {
  int64_t pages = 0;
  for (const auto& [name, known] : tables_)
    pages += known.counters.pages_read + known.counters.pages_written;
  ReturnFreedMemory(pages);
  const Registry registry = Registry::Lock();
  const auto found = registry->find(db_);
  if (found != registry->end() && found->second == this) registry->erase(found);
}

Connection* Connection::Of(sqlite3* db) {
  const Registry registry = Registry::Lock();
  const auto found = registry->find(db);
  return found != registry->end() ? found->second : nullptr;
}

std::shared_ptr<SharedTable> Connection::OpenedTable(
    const TableName& name) const {
  const auto found = tables_.find(name.key());
  return found != tables_.end() ? found->second.state.lock() : nullptr;
}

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

// Replacing a function by one of as many arguments expires every statement, as
// replacing a collation does.
absl::StatusOr<sql::FunctionTraits> Connection::Function(absl::string_view name,
                                                         int arguments) {
  FC_ASSIGN_OR_RETURN(const auto judged, collations());
  if (!functions_ || functions_read_at_ != judged->generation() ||
      !functions_->StillFinds(db_, name, arguments)) {
    FC_ASSIGN_OR_RETURN(functions_, FunctionList::Read(db_));
    functions_read_at_ = judged->generation();
  }
  return functions_->Find(name, arguments);
}

bool Connection::HasOpenedTable(absl::string_view table) const {
  return std::ranges::any_of(tables_, [table](const auto& entry) {
    return absl::EqualsIgnoreCase(entry.first.second, table) &&
           !entry.second.state.expired();
  });
}

bool Connection::HasOpenCursors() const {
  return std::ranges::any_of(tables_, [](const auto& entry) {
    const std::shared_ptr<SharedTable> state = entry.second.state.lock();
    return state != nullptr && state->cursors() > 0;
  });
}

void Connection::DistrustMirrors() {
  for (const auto& [key, known] : tables_) {
    const std::shared_ptr<SharedTable> state = known.state.lock();
    if (state != nullptr && state->follower() != nullptr) state->Distrust();
  }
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
