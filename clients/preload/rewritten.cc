#include "clients/preload/rewritten.h"

#include <pthread.h>

#include <atomic>
#include <mutex>
#include <new>
#include <string>
#include <unordered_map>
#include <utility>

namespace firecrest::preload::rewritten {
namespace {

struct Entry {
  std::string text;
  sqlite3_stmt* successor = nullptr;
};
using Entries = std::unordered_map<sqlite3_stmt*, Entry>;

std::mutex entries_mutex;
// The counts spare most calls the lock.
std::atomic<size_t> entry_count = 0;
std::atomic<size_t> successor_count = 0;

// Never destroyed, since a statement may be finalized at exit. No thread holds
// the lock across a fork.
Entries& AllEntries() {
  static Entries* const entries = [] {
    const auto unlock = [] { entries_mutex.unlock(); };
    pthread_atfork([] { entries_mutex.lock(); }, unlock, unlock);
    return new Entries();
  }();
  return *entries;
}

Entry* Find(sqlite3_stmt* handle) {
  if (!Any()) return nullptr;
  Entries& entries = AllEntries();
  const std::lock_guard lock(entries_mutex);
  const auto found = entries.find(handle);
  return found != entries.end() ? &found->second : nullptr;
}

}  // namespace

bool Add(sqlite3_stmt* handle, std::string_view text) try {
  Entries& entries = AllEntries();
  const std::lock_guard lock(entries_mutex);
  entries[handle] = {std::string(text)};
  entry_count = entries.size();
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

sqlite3_stmt* Remove(sqlite3_stmt* handle) {
  if (!Any()) return nullptr;
  Entries& entries = AllEntries();
  const std::lock_guard lock(entries_mutex);
  const auto node = entries.extract(handle);
  entry_count = entries.size();
  if (node && node.mapped().successor != nullptr) {
    --successor_count;
    return node.mapped().successor;
  }
  if (successor_count == 0) return nullptr;
  // sqlite3_next_stmt shows the program a successor itself.
  for (auto& [owner, entry] : entries) {
    if (handle != nullptr && entry.successor == handle) {
      entry.successor = nullptr;
      --successor_count;
    }
  }
  return nullptr;
}

bool Any() { return entry_count > 0; }

const char* TextOf(sqlite3_stmt* handle) {
  const Entry* const entry = Find(handle);
  return entry != nullptr ? entry->text.c_str() : nullptr;
}

sqlite3_stmt* Current(sqlite3_stmt* handle) {
  const Entry* const entry = successor_count > 0 ? Find(handle) : nullptr;
  return entry != nullptr && entry->successor != nullptr ? entry->successor
                                                         : handle;
}

sqlite3_stmt* SetSuccessor(sqlite3_stmt* handle, sqlite3_stmt* successor) {
  Entry& entry = *Find(handle);
  const std::lock_guard lock(entries_mutex);
  if (entry.successor == nullptr) ++successor_count;
  return std::exchange(entry.successor, successor);
}

}  // namespace firecrest::preload::rewritten
