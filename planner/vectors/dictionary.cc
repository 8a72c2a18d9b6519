#include "planner/vectors/dictionary.h"

#include <atomic>

namespace firecrest::planner {

namespace {

// So many strings fit the processor's cache, where looking them up is cheap.
constexpr size_t kCachedStrings = 8192;

}  // namespace

uint64_t Dictionary::NewIdentity() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

[[gnu::noinline]] uint32_t Dictionary::Add(absl::string_view bytes) {
  constexpr size_t kLookupsWorthACache = 512;
  if (deduplicates_) {
    if (++lookups_ == kLookupsWorthACache) recent_.resize(1 << kRecentBits);
    return distinct_.Number(bytes);
  }
  bytes_.append(bytes.data(), bytes.size());
  ends_.push_back(bytes_.size());
  return static_cast<uint32_t>(size() - 1);
}

void Dictionary::Review(size_t rows) {
  const size_t added = size() - std::exchange(reviewed_size_, size());
  if (size() > kCachedStrings && rows > 0 && added >= rows - rows / 20) {
    deduplicates_ = false;
    recent_.clear();
  }
}

void Dictionary::Clear() {
  if (size() == 0) return;
  if (distinct_.size() > 0) distinct_.Clear();
  recent_.clear();
  bytes_.clear();
  ends_.clear();
  lookups_ = reviewed_size_ = 0;
  identity_ = NewIdentity();
}

void Dictionary::Recycle(size_t budget_bytes) {
  // Another part of the table may repeat its values after all.
  constexpr int kChunksBeforeRetry = 256;
  if (size() == 0) return;
  if (size() > kCachedStrings) deduplicates_ = false;
  if (deduplicates_ && MemoryBytes() <= budget_bytes) return;
  Clear();
  if (!deduplicates_)
    deduplicates_ = ++chunks_since_stop_ % kChunksBeforeRetry == 0;
}

}  // namespace firecrest::planner
