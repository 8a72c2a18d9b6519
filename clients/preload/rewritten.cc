#include "clients/preload/rewritten.h"

#include <atomic>
#include <new>
#include <string>
#include <unordered_map>
#include <utility>

#include "clients/preload/guarded.h"

namespace firecrest::preload::rewritten {
namespace {

struct Entry {
  std::string text;
  sqlite3_stmt* successor = nullptr;
};
using Entries = Guarded<std::unordered_map<sqlite3_stmt*, Entry>>;

// The counts spare most calls the lock.
std::atomic<size_t> entry_count = 0;
std::atomic<size_t> successor_count = 0;

Entry* Find(sqlite3_stmt* handle) {
  if (!Any()) return nullptr;
  const Entries entries = Entries::Lock();
  const auto found = entries->find(handle);
  return found != entries->end() ? &found->second : nullptr;
}

}  // namespace

bool Add(sqlite3_stmt* handle, std::string_view text) try {
  const Entries entries = Entries::Lock();
  (*entries)[handle] = {std::string(text)};
  entry_count = entries->size();
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

sqlite3_stmt* Remove(sqlite3_stmt* handle) {
  if (!Any()) return nullptr;
  const Entries entries = Entries::Lock();
  const auto node = entries->extract(handle);
  entry_count = entries->size();
  if (!node || node.mapped().successor == nullptr) return nullptr;
  --successor_count;
  return node.mapped().successor;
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

sqlite3_stmt* HandleOf(sqlite3_stmt* statement) {
  if (successor_count == 0) return statement;
  const Entries entries = Entries::Lock();
  for (const auto& [handle, entry] : *entries) {
    if (entry.successor == statement) return handle;
  }
  return statement;
}

sqlite3_stmt* SetSuccessor(sqlite3_stmt* handle, sqlite3_stmt* successor) {
  const Entries entries = Entries::Lock();
  Entry& entry = entries->at(handle);
  if (entry.successor == nullptr) ++successor_count;
  return std::exchange(entry.successor, successor);
}

}  // namespace firecrest::preload::rewritten
