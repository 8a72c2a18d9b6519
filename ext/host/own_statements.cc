#include "ext/host/own_statements.h"

#include <unordered_set>

#include "btree/threads/guarded.h"

namespace firecrest::ext::own_statements {
namespace {

using Held = btree::Guarded<std::unordered_set<sqlite3_stmt*>>;

}  // namespace

void Add(sqlite3_stmt* statement) { Held::Lock()->insert(statement); }

void Remove(sqlite3_stmt* statement) noexcept {
  Held::Lock()->erase(statement);
}

bool Contains(sqlite3_stmt* statement) noexcept {
  return Held::Lock()->contains(statement);
}

}  // namespace firecrest::ext::own_statements
