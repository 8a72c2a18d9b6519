// The memory budget that the page caches of one connection share.

#ifndef FIRECREST_BTREE_PAGE_CACHE_POOL_H_
#define FIRECREST_BTREE_PAGE_CACHE_POOL_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "btree/page/spare_pages.h"

namespace firecrest::btree {

class PageCache;

// Outlives its caches. Room is made only when asked, between operations, so a
// single operation may exceed the budget by the pages it touches.
class CachePool {
 public:
  explicit CachePool(size_t budget) : budget_(budget) {}
  CachePool(const CachePool&) = delete;
  CachePool& operator=(const CachePool&) = delete;

  size_t budget() const { return budget_; }
  void set_budget(size_t budget) { budget_ = budget; }
  size_t used_bytes() const { return used_bytes_ + retained_bytes_; }

  // Drops the process's spare pages, which count against every budget, and then
  // the least recently used unchanged pages. Never writes.
  void MakeRoomToRead() {
    if (used_bytes() + SparePages::bytes() > budget_) [[unlikely]] {
      Evict();
    }
  }

  // Also has changed pages written once they fill most of the budget.
  absl::Status MakeRoomToWrite() {
    if (dirty_bytes_ + retained_bytes_ > budget_ / 4 * 3) [[unlikely]] {
      return SpillAndEvict();
    }
    MakeRoomToRead();
    return absl::OkStatus();
  }

  // Whether changed pages should be written before a savepoint, which would
  // otherwise have to retain them.
  bool TooDirtyToRetain() const { return dirty_bytes_ > budget_ / 2; }

 private:
  friend class PageCache;

  uint64_t Tick() { return ++clock_; }
  void Evict();
  absl::Status SpillAndEvict();

  size_t budget_;
  size_t used_bytes_ = 0;
  size_t dirty_bytes_ = 0;     // Part of used_bytes_.
  size_t retained_bytes_ = 0;  // Old versions held for savepoints.
  uint64_t clock_ = 0;
  std::vector<PageCache*> caches_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_CACHE_POOL_H_
