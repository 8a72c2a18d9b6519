#include "btree/page/spare_pages.h"

#include <algorithm>
#include <list>
#include <utility>

#include "btree/threads/guarded.h"

namespace firecrest::btree {
namespace {

// Keeps the search short, however small the tables are.
constexpr size_t kMaxSpareSets = 256;

struct Shelved {
  SparePages::Key key;
  SparePages::Set set;
};

using Shelf = Guarded<std::list<Shelved>>;  // The newest first.

}  // namespace

// Each function moves what it removes to a list that outlives its lock, because
// freeing thousands of pages takes a while.

void SparePages::Leave(Key key, Set set, size_t budget) {
  std::list<Shelved> stale;
  {
    const Shelf shelf = Shelf::Lock();
    const Shelved& left =
        shelf->emplace_front(Shelved{std::move(key), std::move(set)});
    bytes_ += left.set.bytes;
    for (auto next = shelf->begin(); next != shelf->end();) {
      const auto spare = next++;
      if (spare->key.home != left.key.home ||
          spare->key.stamp == left.key.stamp)
        continue;
      bytes_ -= spare->set.bytes;
      stale.splice(stale.end(), *shelf, spare);
    }
  }
  Shrink(budget);
}

SparePages::Set SparePages::Take(const Key& key) {
  if (bytes() == 0) return {};
  const Shelf shelf = Shelf::Lock();
  const auto found = std::ranges::find_if(*shelf, [&key](const Shelved& spare) {
    return spare.key.stamp == key.stamp && spare.key.home == key.home;
  });
  if (found == shelf->end()) return {};
  Set set = std::move(found->set);
  shelf->erase(found);
  bytes_ -= set.bytes;
  return set;
}

void SparePages::Shrink(size_t budget) {
  if (bytes() == 0) return;
  std::list<Shelved> dropped;
  const Shelf shelf = Shelf::Lock();
  while (bytes() > budget || shelf->size() > kMaxSpareSets) {
    bytes_ -= shelf->back().set.bytes;
    dropped.splice(dropped.end(), *shelf, std::prev(shelf->end()));
  }
}

}  // namespace firecrest::btree
