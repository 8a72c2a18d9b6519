#include "btree/page/cache_pool.h"

#include <algorithm>

#include "btree/page/page_cache.h"

namespace firecrest::btree {

// Evicts an eighth of the budget at a time. That keeps exact LRU order at the
// price of one counter store per page visit, with no list to maintain.
void CachePool::Evict() {
  SparePages::Shrink(budget_ - std::min(budget_, used_bytes()));
  if (used_bytes() <= budget_) return;
  const size_t batch = budget_ / 8;
  if (used_bytes_ - dirty_bytes_ <= batch / 2) return;
  struct Victim {
    uint64_t last_use;
    PageCache* cache;
    PageId id;
  };
  std::vector<Victim> victims;
  for (PageCache* cache : caches_) {
    for (const auto& [id, entry] : cache->entries_) {
      // A changed page can give up what it has loaded, unless someone is
      // reading that.
      if (!entry.dirty ||
          (entry.loaded_bytes > 0 && entry.node.use_count() == 1))
        victims.push_back({entry.last_use, cache, id});
    }
  }
  std::ranges::make_heap(victims, std::greater(), &Victim::last_use);
  while (!victims.empty() && used_bytes() > budget_ - batch) {
    std::ranges::pop_heap(victims, std::greater(), &Victim::last_use);
    victims.back().cache->Evict(victims.back().id);
    victims.pop_back();
  }
}

absl::Status CachePool::SpillAndEvict() {
  // Retained pages cannot be spilled, and must not squeeze out all others.
  while (dirty_bytes_ > budget_ / 4) {
    PageCache* dirtiest =
        *std::ranges::max_element(caches_, {}, &PageCache::dirty_bytes);
    FC_RETURN_IF_ERROR(dirtiest->spill_());
  }
  MakeRoomToRead();
  return absl::OkStatus();
}

}  // namespace firecrest::btree
