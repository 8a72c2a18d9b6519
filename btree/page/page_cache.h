// One table's pages in memory, with an undo journal for savepoints.

#ifndef FIRECREST_BTREE_PAGE_PAGE_CACHE_H_
#define FIRECREST_BTREE_PAGE_PAGE_CACHE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "bitmap/hash_table.h"
#include "btree/page/cache_pool.h"
#include "btree/page/envelope.h"
#include "btree/page/node.h"
#include "btree/page/page_store.h"
#include "btree/page/spare_pages.h"
#include "btree/status.h"
#include "btree/workspace.h"

namespace firecrest::btree {

struct PageCounters {
  int64_t visited = 0;
  int64_t read = 0;  // From the store.
  int64_t written = 0;
};

// The table is the store's pages overlaid with this cache's changed ones.
//
// A plain pointer to a node lasts until the pool next makes room,
// or the cache is rolled back or discarded. A shared one
// lasts for ever and never sees a later change: a node that is shared is copied
// before it is changed.
class PageCache {
 public:
  // `spill` is how the pool asks for the changed pages to be written.
  PageCache(PageStore& store, CachePool& pool, const Workspace& workspace,
            std::function<absl::Status()> spill);
  ~PageCache();
  PageCache(const PageCache&) = delete;
  PageCache& operator=(const PageCache&) = delete;

  template <typename T>
  absl::StatusOr<const T*> Get(PageId id) {
    FC_ASSIGN_OR_RETURN(Entry * entry, Find<T>(id));
    return static_cast<const T*>(entry->node.get());
  }

  template <typename T>
  absl::Status Share(PageId id, std::shared_ptr<const T>& out) {
    FC_ASSIGN_OR_RETURN(Entry * entry, Find<T>(id));
    out = std::static_pointer_cast<const T>(entry->node);
    return absl::OkStatus();
  }

  // The node if it is in memory; neither loads it nor counts as a use.
  template <typename T>
  const T* Peek(PageId id) const {
    const auto found = entries_.find(id);
    if (found == entries_.end() || found->second.kind != T::kKind) {
      return nullptr;
    }
    return static_cast<const T*>(found->second.node.get());
  }

  // The same, but it counts as a use, and gives the cache's own pointer. That
  // stays in place until generation() changes.
  template <typename T>
  const std::shared_ptr<Node>* Touch(PageId id) {
    Entry* entry = Use(id, T::kKind);
    return entry != nullptr ? &entry->node : nullptr;
  }

  uint64_t generation() const { return generation_; }

  // For changing a page. Call Resized() when done.
  template <typename T>
  absl::StatusOr<T*> Edit(PageId id) {
    FC_ASSIGN_OR_RETURN(Entry * entry, Find<T>(id));
    const bool has_readers = entry->node.use_count() > 1;
    ++edits_;
    Journal(id, entry);
    if (entry->node.use_count() > 1) {
      const std::shared_ptr<Node> old = std::exchange(
          entry->node,
          std::make_shared<T>(static_cast<const T&>(*entry->node)));
      if (!has_readers) old->Unload();
    }
    if (!entry->dirty) MarkDirty(id, *entry);
    return static_cast<T*>(entry->node.get());
  }

  void Resized(PageId id);

  template <typename T>
  PageId Add(std::shared_ptr<T> node) {
    return Add(T::kKind, std::move(node));
  }

  void Free(PageId id);

  // Changes whenever a page does.
  uint64_t edits() const { return edits_; }
  // A number that it gives only once.
  int64_t NewVisit() { return ++visits_; }

  // Creates or replaces a column page. It is in memory only until it is
  // written.
  void Put(PageId id, std::string payload);

  // Gives `decode` the payload of a column page, or of any other as the store
  // has it, and keeps nothing.
  absl::Status Read(PageId id, PageKind kind,
                    absl::FunctionRef<absl::Status(Reader)> decode);

  // The pages of this kind that Flush() would write, ascending.
  std::vector<PageId> Changed(PageKind kind) const;

  // Drops an unchanged page from memory.
  void Forget(PageId id) {
    if (!dirty_.contains(id)) Remove(id);
  }

  // Makes a page the first to be evicted, unless it is used again before.
  void Demote(PageId id);

  // For an empty cache: takes the pages that another has left under `stamp`.
  void Inherit(uint64_t stamp);
  // Leaves the pages that it has only read, which are those of `stamp`. Only
  // Discard() may follow.
  void Bequeath(uint64_t stamp) noexcept;

  // The number that Add() gives next; the table keeps it in its header.
  PageId next_page() const { return next_page_; }
  void set_next_page(PageId id) { next_page_ = id; }

  // Writes every change to the store, and mixes it into `digest`.
  absl::Status Flush(uint64_t& digest);
  // The same for the column pages alone.
  absl::Status FlushColumns(uint64_t& digest);

  // The pages in use, the header apart, ascending.
  absl::StatusOr<std::vector<PageId>> List();

  void ForgetUnchanged();

  // Forgets all pages, changed or not, and all frames.
  void Discard();

  // A frame records what undoes the changes made since it was pushed, on the
  // understanding that the store undoes its own writes to the same point.
  void PushFrame() { frames_.push_back({.first_new_page = next_page_}); }
  void MergeTopFrame();  // Keeps its changes.
  void UndoTopFrame();   // The frame stays, empty.
  void DropFrames();     // Keeps all changes, and allocates nothing.

  size_t dirty_bytes() const { return dirty_bytes_; }
  PageStore& store() { return store_; }
  CachePool& pool() { return pool_; }
  const Workspace& workspace() const { return workspace_; }
  const PageCounters& counters() const { return counters_; }

  // While set, a page that is not in memory fails with kUnavailable.
  // Returns the setting before.
  bool set_cached_only(bool cached_only) {
    return std::exchange(cached_only_, cached_only);
  }

 private:
  friend class CachePool;

  using Entry = CachedPage;

  struct Frame {
    // The pages touched since; a null node where the store had the page right.
    bitmap::HashMap<PageId, Entry> before;
    size_t retained_bytes = 0;
    PageId first_new_page =
        kNoPage;  // From here to kMaxPage, all are among `before`.
  };

  using Decoder = std::shared_ptr<Node> (*)(Image);

  Entry* Use(PageId id, PageKind kind) {
    const auto found = entries_.find(id);
    if (found == entries_.end() || found->second.kind != kind) return nullptr;
    ++counters_.visited;
    found->second.last_use = pool_.Tick();
    return &found->second;
  }

  template <typename T>
  absl::StatusOr<Entry*> Find(PageId id) {
    if (Entry* entry = Use(id, T::kKind)) [[likely]] {
      // The reference count lies just before the node.
      Prefetch(reinterpret_cast<const char*>(entry->node.get()) - 1,
               std::min<size_t>(sizeof(T), 256));
      return entry;
    }
    return Load(id, T::kKind, [](Image image) {
      return std::shared_ptr<Node>(T::Decode(image));
    });
  }

  absl::StatusOr<Entry*> Load(PageId id, PageKind kind, Decoder decode);
  absl::Status ReadStored(PageId id, PageKind kind,
                          absl::FunctionRef<absl::Status(Image)> decode);
  PageId Add(PageKind kind, std::shared_ptr<Node> node);
  Entry& Insert(PageId id, PageKind kind, std::shared_ptr<Node> node);
  void Remove(PageId id);
  void Charge(Entry& entry, size_t bytes, size_t loaded_bytes = 0);
  void Recharge(Entry& entry);
  // Gives up what memory it can of a page.
  void Evict(PageId id);
  absl::Status Write(absl::Span<const PageId> ids, uint64_t& digest);
  void MarkDirty(PageId id, Entry& entry);
  void Journal(PageId id, const Entry* entry);
  void Retain(Frame& frame, PageId id, Entry before);
  absl::Status EraseFreed(uint64_t& digest);

  PageStore& store_;
  CachePool& pool_;
  const Workspace& workspace_;
  std::function<absl::Status()> spill_;
  CachedPages entries_;
  bitmap::HashSet<PageId> dirty_;
  bitmap::HashSet<PageId> freed_;  // Still in the store.
  std::vector<Frame> frames_;
  std::string spare_image_;  // A buffer to read into.
  // As of Inherit(). Empty after a page failed to load, so that the next
  // connection looks at the file for itself.
  std::string home_;
  size_t dirty_bytes_ = 0;
  PageId next_page_ = kHeaderPage + 1;
  uint64_t generation_ = 0;
  uint64_t edits_ = 0;
  int64_t visits_ = 0;
  bool cached_only_ = false;
  PageCounters counters_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_PAGE_CACHE_H_
