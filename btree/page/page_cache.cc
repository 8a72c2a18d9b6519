#include "btree/page/page_cache.h"

#include <algorithm>
#include <bit>
#include <new>

namespace firecrest::btree {
namespace {

// The entry, its share of the hash table, and allocator headers.
constexpr size_t kBytesPerEntry = 160;

constexpr size_t kMaxSpareBytes = 64 << 10;

void Mix(uint64_t& digest, uint64_t value) {
  digest = std::rotl((digest ^ value) * 0x9E3779B97F4A7C15, 31);
}

// A column page that is yet to be written.
class UnwrittenColumn final : public Node {
 public:
  explicit UnwrittenColumn(std::string payload)
      : payload_(std::move(payload)) {}

  void Encode(std::string& out) override { out += payload_; }
  size_t MemoryBytes() const override {
    return sizeof(*this) + payload_.size();
  }
  absl::string_view payload() const { return payload_; }

 private:
  std::string payload_;
};

std::vector<PageId> Sorted(const bitmap::HashSet<PageId>& ids) {
  std::vector<PageId> sorted(ids.begin(), ids.end());
  std::sort(sorted.begin(), sorted.end());
  return sorted;
}

}  // namespace

PageCache::PageCache(PageStore& store, CachePool& pool,
                     const Workspace& workspace,
                     std::function<absl::Status()> spill)
    : store_(store),
      pool_(pool),
      workspace_(workspace),
      spill_(std::move(spill)) {
  pool_.caches_.push_back(this);
}

PageCache::~PageCache() {
  Discard();
  std::erase(pool_.caches_, this);
}

absl::StatusOr<PageCache::Entry*> PageCache::Load(PageId id, PageKind kind,
                                                  Decoder decode) {
  if (cached_only_) return absl::UnavailableError("not in memory");
  if (id <= kHeaderPage || id >= next_page_ || freed_.contains(id)) {
    return Damaged(id, "is referred to but not in use");
  }
  if (entries_.contains(id)) return Damaged(id, "is of the wrong kind");
  std::shared_ptr<Node> node;
  FC_RETURN_IF_ERROR(ReadStored(id, kind, [&](Image image) {
    node = decode(image);
    return node != nullptr ? absl::OkStatus() : Damaged(id, "is malformed");
  }));
  Entry& entry = Insert(id, kind, std::move(node));
  entry.as_read = true;
  return &entry;
}

absl::Status PageCache::ReadStored(
    PageId id, PageKind kind, absl::FunctionRef<absl::Status(Image)> decode) {
  std::string home = std::exchange(home_, {});
  std::string image = std::move(spare_image_);
  ++counters_.visited;
  FC_ASSIGN_OR_RETURN(const absl::string_view payload,
                      ReadPage(store_, id, kind, image));
  ++counters_.read;
  FC_RETURN_IF_ERROR(decode({image, Reader(payload), VersionOf(image)}));
  if (image.capacity() <= kMaxSpareBytes) spare_image_ = std::move(image);
  home_ = std::move(home);
  return absl::OkStatus();
}

absl::Status PageCache::Read(PageId id, PageKind kind,
                             absl::FunctionRef<absl::Status(Reader)> decode) {
  if (const auto found = entries_.find(id);
      found != entries_.end() && IsColumnPage(id))
    return decode(Reader(
        static_cast<const UnwrittenColumn&>(*found->second.node).payload()));
  if (cached_only_) return absl::UnavailableError("not in memory");
  if (freed_.contains(id)) return Damaged(id, "is referred to but not in use");
  return ReadStored(id, kind,
                    [decode](Image image) { return decode(image.payload); });
}

void PageCache::Put(PageId id, std::string payload) {
  auto node = std::make_shared<UnwrittenColumn>(std::move(payload));
  Free(id);
  MarkDirty(id, Insert(id, PageKind::kColumn, std::move(node)));
  freed_.erase(id);
}

std::vector<PageId> PageCache::Changed(PageKind kind) const {
  std::vector<PageId> ids;
  for (const PageId id : dirty_) {
    if (entries_.at(id).kind == kind) ids.push_back(id);
  }
  std::ranges::sort(ids);
  return ids;
}

void PageCache::Demote(PageId id) {
  if (const auto found = entries_.find(id); found != entries_.end())
    found->second.last_use = 0;
}

void PageCache::Inherit(uint64_t stamp) {
  home_ = store_.Home();
  if (home_.empty()) return;
  SparePages::Set set = SparePages::Take({home_, stamp});
  if (set.pages.empty()) return;
  ++generation_;
  entries_ = std::move(set.pages);
  pool_.used_bytes_ += set.bytes;
}

void PageCache::Bequeath(uint64_t stamp) noexcept {
  if (home_.empty()) return;
  DropFrames();
  size_t bytes = 0;
  for (auto next = entries_.begin(); next != entries_.end();) {
    auto& [id, entry] = *next++;
    if (entry.as_read && entry.node.use_count() == 1) {
      entry.last_use = 0;
      bytes += size_t{entry.bytes} + entry.loaded_bytes;
    } else {
      Remove(id);
    }
  }
  if (entries_.empty()) return;
  pool_.used_bytes_ -= bytes;
  SparePages::Set set = {std::exchange(entries_, {}), bytes};
  try {
    SparePages::Leave({std::move(home_), stamp}, std::move(set),
                      pool_.budget());
  } catch (const std::bad_alloc&) {
    return;  // The next connection reads them again.
  }
}

PageId PageCache::Add(PageKind kind, std::shared_ptr<Node> node) {
  const PageId id = next_page_++;
  if (!frames_.empty()) Retain(frames_.back(), id, {});
  MarkDirty(id, Insert(id, kind, std::move(node)));
  return id;
}

void PageCache::Free(PageId id) {
  ++edits_;
  const auto found = entries_.find(id);
  Journal(id, found == entries_.end() ? nullptr : &found->second);
  freed_.insert(id);
  Remove(id);
}

void PageCache::Resized(PageId id) {
  if (const auto found = entries_.find(id); found != entries_.end())
    Recharge(found->second);
}

void PageCache::Recharge(Entry& entry) {
  Charge(entry, entry.node->MemoryBytes() + kBytesPerEntry,
         entry.node->LoadedBytes());
}

void PageCache::Evict(PageId id) {
  Entry& entry = entries_.at(id);
  if (!entry.dirty) return Remove(id);
  entry.node->Unload();
  Recharge(entry);
}

PageCache::Entry& PageCache::Insert(PageId id, PageKind kind,
                                    std::shared_ptr<Node> node) {
  ++generation_;
  Entry& entry = entries_[id];
  entry.node = std::move(node);
  entry.kind = kind;
  entry.last_use = pool_.Tick();
  Recharge(entry);
  return entry;
}

void PageCache::Remove(PageId id) {
  ++generation_;
  const auto found = entries_.find(id);
  if (found == entries_.end()) return;
  Charge(found->second, 0);
  if (found->second.dirty) dirty_.erase(id);
  entries_.erase(found);
}

void PageCache::Charge(Entry& entry, size_t bytes, size_t loaded_bytes) {
  // The result wraps to shrink.
  const auto set = [](uint32_t& charged, size_t wanted) {
    const size_t before = charged;
    charged = static_cast<uint32_t>(
        std::min<size_t>(wanted, std::numeric_limits<uint32_t>::max()));
    return charged - before;
  };
  const size_t growth = set(entry.bytes, bytes);
  pool_.used_bytes_ += growth + set(entry.loaded_bytes, loaded_bytes);
  if (entry.dirty) {
    dirty_bytes_ += growth;
    pool_.dirty_bytes_ += growth;
  }
}

void PageCache::MarkDirty(PageId id, Entry& entry) {
  dirty_.insert(id);
  entry.dirty = true;
  entry.as_read = false;
  dirty_bytes_ += entry.bytes;
  pool_.dirty_bytes_ += entry.bytes;
}

absl::Status PageCache::Flush(uint64_t& digest) {
  FC_RETURN_IF_ERROR(EraseFreed(digest));
  FC_RETURN_IF_ERROR(Write(Sorted(dirty_), digest));
  dirty_.clear();  // Sheds a large table, which would be slow to walk.
  return absl::OkStatus();
}

absl::Status PageCache::FlushColumns(uint64_t& digest) {
  return Write(Changed(PageKind::kColumn), digest);
}

absl::Status PageCache::Write(absl::Span<const PageId> ids, uint64_t& digest) {
  std::string image;
  for (const PageId id : ids) {
    Entry& entry = entries_.at(id);
    BeginPage(image);
    entry.node->Encode(image);
    // Rolling back will undo this write, and need the page dirty again.
    Journal(id, &entry);
    Mix(digest, SealPage(id, entry.kind, image));
    FC_RETURN_IF_ERROR(store_.Write(id, image));
    ++counters_.written;
    Charge(entry, 0);
    entry.dirty = false;
    Recharge(entry);
    dirty_.erase(id);
    if (IsColumnPage(id)) Remove(id);
  }
  return absl::OkStatus();
}

absl::Status PageCache::EraseFreed(uint64_t& digest) {
  for (const PageId id : Sorted(freed_)) {
    Journal(id, nullptr);
    FC_RETURN_IF_ERROR(store_.Erase(id));
    Mix(digest, id);
    freed_.erase(id);
  }
  freed_.clear();
  return absl::OkStatus();
}

absl::StatusOr<std::vector<PageId>> PageCache::List() {
  FC_ASSIGN_OR_RETURN(const std::vector<PageId> stored, store_.List());
  bitmap::HashSet<PageId> in_use;
  for (const PageId id : dirty_) in_use.insert(id);
  for (const PageId id : stored) {
    if (id != kHeaderPage && !freed_.contains(id)) in_use.insert(id);
  }
  return Sorted(in_use);
}

void PageCache::ForgetUnchanged() {
  for (auto entry = entries_.begin(); entry != entries_.end();) {
    Forget((entry++)->first);
  }
}

void PageCache::DropFrames() {
  for (const Frame& frame : frames_) {
    pool_.retained_bytes_ -= frame.retained_bytes;
  }
  frames_.clear();
}

void PageCache::Discard() {
  ++generation_;
  ++edits_;
  DropFrames();
  for (auto& [id, entry] : entries_) Charge(entry, 0);
  entries_.clear();
  dirty_.clear();
  freed_.clear();
  home_.clear();
}

void PageCache::Journal(PageId id, const Entry* entry) {
  if (frames_.empty() ||
      (id >= frames_.back().first_new_page && !IsColumnPage(id)) ||
      frames_.back().before.contains(id))
    return;
  Retain(frames_.back(), id,
         entry != nullptr && entry->dirty
             ? *entry
             : Entry{.freed = freed_.contains(id)});
}

void PageCache::Retain(Frame& frame, PageId id, Entry before) {
  const size_t bytes = before.bytes;
  if (!frame.before.try_emplace(id, std::move(before)).second) return;
  frame.retained_bytes += bytes;
  pool_.retained_bytes_ += bytes;
}

void PageCache::MergeTopFrame() {
  Frame top = std::move(frames_.back());
  frames_.pop_back();
  pool_.retained_bytes_ -= top.retained_bytes;
  if (frames_.empty()) return;
  Frame& outer = frames_.back();
  for (auto& [id, before] : top.before) Retain(outer, id, std::move(before));
}

void PageCache::UndoTopFrame() {
  Frame top = std::exchange(frames_.back(),
                            {.first_new_page = frames_.back().first_new_page});
  pool_.retained_bytes_ -= top.retained_bytes;
  ++edits_;
  for (auto& [id, before] : top.before) {
    Remove(id);
    freed_.erase(id);
    if (before.freed) freed_.insert(id);
    if (before.node) {
      MarkDirty(id, Insert(id, before.kind, std::move(before.node)));
    }
  }
}

}  // namespace firecrest::btree
