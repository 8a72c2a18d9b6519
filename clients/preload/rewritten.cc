#include "clients/preload/rewritten.h"

#include <atomic>
#include <new>
#include <string>
#include <unordered_map>

#include "btree/threads/guarded.h"

namespace firecrest::preload::rewritten {
namespace {

using Entries = btree::Guarded<std::unordered_map<sqlite3_stmt*, std::string>>;

// It spares most calls the lock.
std::atomic<size_t> entry_count = 0;

}  // namespace

bool Add(sqlite3_stmt* handle, std::string_view text) try {
  const Entries entries = Entries::Lock();
  (*entries)[handle] = text;
  entry_count = entries->size();
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

bool Remove(sqlite3_stmt* handle) {
  if (!Any()) return false;
  const Entries entries = Entries::Lock();
  const bool was_there = entries->erase(handle) > 0;
  entry_count = entries->size();
  return was_there;
}

bool Any() { return entry_count > 0; }

const char* TextOf(sqlite3_stmt* handle) {
  if (!Any()) return nullptr;
  const Entries entries = Entries::Lock();
  const auto found = entries->find(handle);
  return found != entries->end() ? found->second.c_str() : nullptr;
}

}  // namespace firecrest::preload::rewritten
