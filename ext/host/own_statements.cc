#include "ext/host/own_statements.h"

#include <mutex>
#include <unordered_set>

#include "btree/threads/process.h"

namespace firecrest::ext::own_statements {
namespace {

std::mutex mutex;
// Never destroyed, since a connection may close at exit.
std::unordered_set<sqlite3_stmt*>* statements = nullptr;

// A child of fork() must not inherit the lock from a thread that it lacks.
[[maybe_unused]] const bool kHandlesForks = [] {
  btree::AroundFork([] { mutex.lock(); }, [] { mutex.unlock(); },
                    [] { mutex.unlock(); });
  return true;
}();

}  // namespace

void Add(sqlite3_stmt* statement) {
  const std::lock_guard lock(mutex);
  if (statements == nullptr) statements = new std::unordered_set<sqlite3_stmt*>;
  statements->insert(statement);
}

void Remove(sqlite3_stmt* statement) noexcept {
  const std::lock_guard lock(mutex);
  if (statements != nullptr) statements->erase(statement);
}

bool Contains(sqlite3_stmt* statement) noexcept {
  const std::lock_guard lock(mutex);
  return statements != nullptr && statements->contains(statement);
}

}  // namespace firecrest::ext::own_statements
