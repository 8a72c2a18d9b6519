// A sparse set of signed 64-bit rowids within a memory budget.

#ifndef FIRECREST_BITMAP_BITMAP_H_
#define FIRECREST_BITMAP_BITMAP_H_

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/types/span.h"
#include "bitmap/chunk.h"
#include "bitmap/hash_table.h"
#include "bitmap/window.h"

namespace firecrest::bitmap {

// Reset, add rowids in any order and intersect, Seal, then read. Sorting waits
// for Seal, when an intersection has left little to sort.
//
// The set is exact inside window() and holds nothing outside it. When it
// outgrows its budget the window shrinks, away from the end where reading
// starts; the caller builds the rest in a further pass.
class Bitmap {
 public:
  struct Limits {
    Window window;
    size_t bytes = std::numeric_limits<size_t>::max();
    bool keep_highest = false;  // Which end of the window survives.
  };

  Bitmap() { Reset({}); }

  // Empties the set. Some storage is kept for reuse.
  void Reset(const Limits& limits);

  // `rowids` ascend.
  void Add(absl::Span<const int64_t> rowids);
  void Add(int64_t rowid) {
    Chunk* chunk = Recent(rowid >> kChunkShift);
    if (chunk != nullptr && chunk->is_bitset() && window().Contains(rowid)) {
      return chunk->Add(static_cast<uint16_t>(rowid));
    }
    Add({&rowid, 1});
  }

  // Adds `first` plus the position of each set bit. `first` is a multiple of
  // 64, and the last position is a valid rowid.
  void AddWords(int64_t first, absl::Span<const uint64_t> words);

  // In both, `other` must be Reset before it is used again.
  void UnionWith(Bitmap& other);
  void IntersectWith(Bitmap& other);

  bool empty() const { return chunks_.empty(); }

  // From the least member to the greatest.
  Window Extent();

  void Seal();

  // The rest require a sealed set.

  bool Contains(int64_t rowid) const {
    if (chunks_.empty()) return false;
    const int64_t key = rowid >> kChunkShift;
    // Consecutive rowids give consecutive chunks, which need no search.
    const auto guess = static_cast<size_t>(key - chunks_.front().key());
    const bool hit = guess < chunks_.size() && chunks_[guess].key() == key;
    const Chunk* chunk = hit ? &chunks_[guess] : Search(key);
    return chunk != nullptr && chunk->Contains(static_cast<uint16_t>(rowid));
  }

  // Members are read a chunk at a time; chunks ascend.
  size_t chunk_count() const { return chunks_.size(); }
  void Extract(size_t chunk, std::vector<int64_t>& out) const {
    chunks_[chunk].Extract(out);
  }

  Window window() const { return limits_.window; }

 private:
  // Finds a chunk without hashing, unless another has taken its place since.
  Chunk* Recent(int64_t key) {
    const size_t position =
        recent_[static_cast<uint64_t>(key) % recent_.size()];
    const bool hit =
        position < chunks_.size() && chunks_[position].key() == key;
    return hit ? &chunks_[position] : nullptr;
  }
  void AddEach(absl::Span<const int64_t> rowids);
  Chunk& FindOrAdd(int64_t key);

  // The chunk for `key`, in the form that suits `incoming` more members.
  Chunk& Prepare(int64_t key, size_t incoming);
  void Widen(Chunk& chunk);
  const Chunk* Search(int64_t key) const;
  void OrderChunks();
  void KeepWithinBudget();
  void Narrow(Window window);
  void Recycle(Chunk& chunk);
  void FindPositions();

  Limits limits_;
  size_t bytes_ = 0;
  std::vector<Chunk> chunks_;
  // By key. Empty while the chunks ascend, when a search finds them.
  HashMap<int64_t, size_t> positions_;
  std::array<uint16_t, 1024> recent_{};  // Positions, by the key's low bits.
  std::vector<std::unique_ptr<Bitset>> spare_bitsets_;
};

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_BITMAP_H_
