#include "bitmap/bitmap.h"

#include <algorithm>

namespace firecrest::bitmap {
namespace {

// How many offsets an array takes before it turns into a bitset. A few bitsets
// stay in the processor's cache and are the quickest form for anything. More of
// them pay only if they are well filled. In the end only size counts.
size_t ArrayLimit(size_t bytes, size_t budget) {
  constexpr size_t kCachedBytes = size_t{512} << 10;
  constexpr size_t kPlentifulBytes = size_t{8} << 20;
  if (bytes >= std::min(kPlentifulBytes, budget / 2)) {
    return sizeof(Bitset) / sizeof(uint16_t);
  }
  return bytes < kCachedBytes ? 32 : 1024;
}

// With the slack of growing containers.
constexpr size_t kBytesPerChunk = 2 * sizeof(Chunk) + 32;
constexpr size_t kBytesPerOffset = 2 * sizeof(uint16_t);

constexpr size_t kSpareBitsets = 64;
constexpr size_t kSpareChunks = 1024;

size_t BytesOf(const Chunk& chunk) {
  return kBytesPerChunk + (chunk.is_bitset()
                               ? sizeof(Bitset)
                               : chunk.array_size() * kBytesPerOffset);
}

Window SpanOf(const Chunk& chunk) {
  return {chunk.first_rowid(), chunk.first_rowid() + (kChunkSpan - 1)};
}

template <typename Chunks>
auto LowerBound(Chunks& chunks, int64_t key) {
  return std::ranges::lower_bound(chunks, key, {}, &Chunk::key);
}

}  // namespace

void Bitmap::Reset(const Limits& limits) {
  limits_ = limits;
  for (Chunk& chunk : chunks_) Recycle(chunk);
  chunks_.clear();
  if (chunks_.capacity() > kSpareChunks) chunks_.shrink_to_fit();
  if (!positions_.empty()) positions_.clear();
  bytes_ = 0;
}

void Bitmap::Add(absl::Span<const int64_t> rowids) {
  // Gathering those of one chunk pays only if there are several.
  constexpr int64_t kWorthGathering = 6;
  if (rowids.empty()) return;
  if (((rowids.back() >> kChunkShift) - (rowids.front() >> kChunkShift) + 1) *
          kWorthGathering >
      std::ssize(rowids))
    return AddEach(rowids);
  const int64_t* next = rowids.begin();
  while (next != rowids.end()) {
    if (*next < window().low) {
      next = std::lower_bound(next, rowids.end(), window().low);
      continue;
    }
    if (*next > window().high) return;
    const int64_t last = std::min(*next | (kChunkSpan - 1), window().high);
    const int64_t* end = rowids.back() <= last
                             ? rowids.end()
                             : std::find_if(next, rowids.end(), [=](int64_t r) {
                                 return r > last;
                               });
    const auto count = static_cast<size_t>(end - next);
    Prepare(*next >> kChunkShift, count).Add({next, count});
    if (bytes_ > limits_.bytes) KeepWithinBudget();
    next = end;
  }
}

void Bitmap::AddEach(absl::Span<const int64_t> rowids) {
  for (const int64_t rowid : rowids) {
    if (!window().Contains(rowid)) continue;
    Prepare(rowid >> kChunkShift, 1).Add(static_cast<uint16_t>(rowid));
    if (bytes_ > limits_.bytes) KeepWithinBudget();
  }
}

void Bitmap::AddWords(int64_t first, absl::Span<const uint64_t> words) {
  for (size_t done = 0; done < words.size();) {
    const int64_t start = first + static_cast<int64_t>(done * kWordBits);
    const size_t offset = static_cast<uint16_t>(start) / kWordBits;
    const size_t count = std::min(words.size() - done, kChunkWords - offset);
    const Window span{start,
                      start + static_cast<int64_t>(count * kWordBits - 1)};
    const auto part = words.subspan(done, count);
    done += count;
    if (std::ranges::all_of(part, [](uint64_t word) { return word == 0; })) {
      continue;
    }
    if (window().Intersect(span) == span) {
      Chunk& chunk = Prepare(start >> kChunkShift, kChunkSpan);
      BestKernels().unite(chunk.words() + offset, part.data(), count);
      KeepWithinBudget();
    } else if (!window().Intersect(span).empty()) {
      std::vector<int64_t> rowids(count * kWordBits);
      Add({rowids.data(),
           BestKernels().positions(part.data(), count, start, rowids.data())});
    }
  }
}

Chunk& Bitmap::FindOrAdd(int64_t key) {
  size_t position = chunks_.size();
  if (positions_.empty() && !chunks_.empty() && key <= chunks_.back().key()) {
    position = LowerBound(chunks_, key) - chunks_.begin();
    if (chunks_[position].key() != key) FindPositions();
  }
  if (!positions_.empty()) {
    position = positions_.try_emplace(key, chunks_.size()).first->second;
  }
  if (position == chunks_.size()) {
    chunks_.emplace_back(key);
    bytes_ += kBytesPerChunk;
  }
  recent_[static_cast<uint64_t>(key) % recent_.size()] =
      static_cast<uint16_t>(position);
  return chunks_[position];
}

inline Chunk& Bitmap::Prepare(int64_t key, size_t incoming) {
  Chunk* recent = Recent(key);
  Chunk& chunk = recent != nullptr ? *recent : FindOrAdd(key);
  if (chunk.is_bitset()) return chunk;
  if (chunk.array_size() + incoming <= ArrayLimit(bytes_, limits_.bytes)) {
    bytes_ += incoming * kBytesPerOffset;
  } else {
    Widen(chunk);
  }
  return chunk;
}

void Bitmap::Widen(Chunk& chunk) {
  if (spare_bitsets_.empty()) {
    spare_bitsets_.push_back(std::make_unique_for_overwrite<Bitset>());
  }
  chunk.Widen(std::move(spare_bitsets_.back()));
  spare_bitsets_.pop_back();
  bytes_ += sizeof(Bitset);
}

// Gives up half of the chunks at a time, so that the sorting is amortized.
void Bitmap::KeepWithinBudget() {
  while (bytes_ > limits_.bytes && chunks_.size() > 1) {
    OrderChunks();
    const Chunk& middle = chunks_[chunks_.size() / 2];
    Narrow(limits_.keep_highest ? Window{.low = middle.first_rowid()}
                                : Window{.high = middle.first_rowid() - 1});
  }
}

void Bitmap::Narrow(Window window) {
  limits_.window = limits_.window.Intersect(window);
  Seal();
  bytes_ = 0;
  std::vector<int64_t> rowids;
  for (Chunk& chunk : chunks_) {
    if (window.Intersect(SpanOf(chunk)) != SpanOf(chunk)) {
      rowids.clear();
      if (!window.Intersect(SpanOf(chunk)).empty()) chunk.Extract(rowids);
      Recycle(chunk);
      chunk = Chunk(chunk.key());
      for (const int64_t rowid : rowids) {
        if (window.Contains(rowid)) chunk.Add(static_cast<uint16_t>(rowid));
      }
    }
  }
  std::erase_if(chunks_, [](const Chunk& chunk) {
    return !chunk.is_bitset() && chunk.array_size() == 0;
  });
  for (const Chunk& chunk : chunks_) bytes_ += BytesOf(chunk);
}

void Bitmap::UnionWith(Bitmap& other) {
  other.Narrow(window());
  Narrow(other.window());
  for (Chunk& source : other.chunks_) {
    Chunk& target = Prepare(source.key(), 0);
    bytes_ += BytesOf(source);
    target.UnionWith(source);
  }
  KeepWithinBudget();
}

void Bitmap::OrderChunks() {
  if (positions_.empty()) return;
  std::ranges::sort(chunks_, {}, &Chunk::key);
  positions_.clear();
}

void Bitmap::Seal() {
  OrderChunks();
  for (Chunk& chunk : chunks_) chunk.Seal();
}

void Bitmap::IntersectWith(Bitmap& other) {
  OrderChunks();
  other.OrderChunks();
  limits_.window = window().Intersect(other.window());
  auto match = other.chunks_.begin();
  size_t kept = 0;
  for (Chunk& chunk : chunks_) {
    while (match != other.chunks_.end() && match->key() < chunk.key()) ++match;
    if (match != other.chunks_.end() && match->key() == chunk.key() &&
        chunk.IntersectWith(*match)) {
      std::swap(chunks_[kept++], chunk);
    } else {
      Recycle(chunk);
    }
  }
  chunks_.erase(chunks_.begin() + static_cast<ptrdiff_t>(kept), chunks_.end());
}

const Chunk* Bitmap::Search(int64_t key) const {
  const auto found = LowerBound(chunks_, key);
  return found != chunks_.end() && found->key() == key ? &*found : nullptr;
}

Window Bitmap::Extent() {
  OrderChunks();
  if (chunks_.empty()) return Window::Empty();
  return {chunks_.front().first_rowid() + chunks_.front().Front(),
          chunks_.back().first_rowid() + chunks_.back().Back()};
}

void Bitmap::Recycle(Chunk& chunk) {
  std::unique_ptr<Bitset> bitset = chunk.ReleaseBitset();
  if (bitset && spare_bitsets_.size() < kSpareBitsets) {
    spare_bitsets_.push_back(std::move(bitset));
  }
}

void Bitmap::FindPositions() {
  for (size_t i = 0; i < chunks_.size(); ++i) positions_[chunks_[i].key()] = i;
}

}  // namespace firecrest::bitmap
