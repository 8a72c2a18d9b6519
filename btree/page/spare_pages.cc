#include "btree/page/spare_pages.h"

#include <algorithm>
#include <list>
#include <mutex>
#include <utility>

namespace firecrest::btree {
namespace {

// Keeps the search short, however small the tables are.
constexpr size_t kMaxSpareSets = 256;

struct Shelved {
  SparePages::Key key;
  SparePages::Set set;
};

struct Shelf {
  std::mutex mutex;
  std::list<Shelved> spares;  // The newest first.
};

// Never destroyed: a connection may close while the process exits.
Shelf& TheShelf() {
  static auto* const shelf = new Shelf;
  return *shelf;
}

}  // namespace

// Each function moves what it removes to a list that outlives its lock, because
// freeing thousands of pages takes a while.

void SparePages::Leave(Key key, Set set, size_t budget) {
  std::list<Shelved> stale;
  Shelf& shelf = TheShelf();
  {
    const std::lock_guard lock(shelf.mutex);
    const Shelved& left =
        shelf.spares.emplace_front(Shelved{std::move(key), std::move(set)});
    bytes_ += left.set.bytes;
    for (auto next = shelf.spares.begin(); next != shelf.spares.end();) {
      const auto spare = next++;
      if (spare->key.home != left.key.home ||
          spare->key.stamp == left.key.stamp)
        continue;
      bytes_ -= spare->set.bytes;
      stale.splice(stale.end(), shelf.spares, spare);
    }
  }
  Shrink(budget);
}

SparePages::Set SparePages::Take(const Key& key) {
  if (bytes() == 0) return {};
  Shelf& shelf = TheShelf();
  const std::lock_guard lock(shelf.mutex);
  const auto found =
      std::ranges::find_if(shelf.spares, [&key](const Shelved& spare) {
        return spare.key.stamp == key.stamp && spare.key.home == key.home;
      });
  if (found == shelf.spares.end()) return {};
  Set set = std::move(found->set);
  shelf.spares.erase(found);
  bytes_ -= set.bytes;
  return set;
}

void SparePages::Shrink(size_t budget) {
  if (bytes() == 0) return;
  std::list<Shelved> dropped;
  Shelf& shelf = TheShelf();
  const std::lock_guard lock(shelf.mutex);
  while (bytes() > budget || shelf.spares.size() > kMaxSpareSets) {
    bytes_ -= shelf.spares.back().set.bytes;
    dropped.splice(dropped.end(), shelf.spares, std::prev(shelf.spares.end()));
  }
}

}  // namespace firecrest::btree
