// The decoded pages of closed connections, which the process keeps for the next
// connection to the same table.
//
// A set of pages has one owner at a time, so no node is ever used by two
// threads. It is filed under the table's stamp, a digest of every page ever
// written, and is as sure to be current as a cache that was never given up.

#ifndef FIRECREST_BTREE_PAGE_SPARE_PAGES_H_
#define FIRECREST_BTREE_PAGE_SPARE_PAGES_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "bitmap/hash_table.h"
#include "btree/page/node.h"
#include "btree/page/page_store.h"

namespace firecrest::btree {

struct CachedPage {
  std::shared_ptr<Node> node;
  uint64_t last_use = 0;
  uint32_t bytes = 0;
  uint32_t loaded_bytes = 0;  // Node::LoadedBytes(), which are never dirty.
  PageKind kind = PageKind::kHeader;
  bool dirty = false;
  bool freed = false;    // Only in a journal: the store was yet to erase it.
  bool as_read = false;  // Decoded from the store, and not changed since.
};

using CachedPages = bitmap::HashMap<PageId, CachedPage>;

// Thread-safe.
class SparePages {
 public:
  struct Key {
    // The stamp alone would let one file pass itself off as another.
    std::string home;
    uint64_t stamp = 0;
  };

  struct Set {
    CachedPages pages;
    size_t bytes = 0;
  };

  // Then shrinks to `budget`. Sets of the same home and another stamp go too.
  static void Leave(Key key, Set set, size_t budget);

  // Empty if none was left.
  static Set Take(const Key& key);

  // Drops the oldest sets until the rest takes at most `budget`.
  static void Shrink(size_t budget);

  static size_t bytes() { return bytes_.load(std::memory_order_relaxed); }

 private:
  static inline std::atomic<size_t> bytes_ = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_SPARE_PAGES_H_
