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

// Reset, add rowids in any order, Seal, then read.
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
    const Shortcut& shortcut = ShortcutFor(rowid >> kChunkShift);
    if (shortcut.key == rowid >> kChunkShift && window().Contains(rowid)) {
      return SetBit(shortcut.words, static_cast<uint16_t>(rowid));
    }
    Add({&rowid, 1});
  }

  // Adds `first` plus the position of each set bit. `first` is a multiple of
  // 64, and the last position is a valid rowid.
  void AddWords(int64_t first, absl::Span<const uint64_t> words);

  // Adds the sealed `other`, which must be Reset before it is used again. This
  // set is sealed afterwards only if Seal() is called again.
  void UnionWith(Bitmap& other);

  void Seal();

  // The rest require a sealed set.

  // `other` is sealed, and must be Reset before it is used again.
  void IntersectWith(Bitmap& other);

  bool empty() const { return chunks_.empty(); }
  bool Contains(int64_t rowid) const {
    if (chunks_.empty()) return false;
    const int64_t key = rowid >> kChunkShift;
    // Consecutive rowids give consecutive chunks, which need no search.
    const auto guess = static_cast<size_t>(key - chunks_.front().key());
    const bool hit = guess < chunks_.size() && chunks_[guess].key() == key;
    const Chunk* chunk = hit ? &chunks_[guess] : Search(key);
    return chunk != nullptr && chunk->Contains(static_cast<uint16_t>(rowid));
  }

  // From the least member to the greatest.
  Window Extent() const;

  // Members are read a chunk at a time; chunks ascend.
  size_t chunk_count() const { return chunks_.size(); }
  void Extract(size_t chunk, std::vector<int64_t>& out) const {
    chunks_[chunk].Extract(out);
  }

  Window window() const { return limits_.window; }

 private:
  // Finds the words of a bitset chunk without hashing.
  struct Shortcut {
    int64_t key = kMinRowid;  // No chunk has this key.
    uint64_t* words = nullptr;
  };

  Shortcut& ShortcutFor(int64_t key) {
    return shortcuts_[static_cast<uint64_t>(key) % shortcuts_.size()];
  }

  // The chunk for `key`, in the form that suits `incoming` more members.
  Chunk& Prepare(int64_t key, size_t incoming);
  const Chunk* Search(int64_t key) const;
  void AddToChunk(absl::Span<const int64_t> rowids);
  void KeepWithinBudget();
  void Narrow(Window window);
  void Recycle(Chunk& chunk);
  void ForgetPositions();
  void FindPositions();

  Limits limits_;
  size_t bytes_ = 0;
  std::vector<Chunk> chunks_;
  // By key. Empty while the chunks ascend, when a search finds them.
  HashMap<int64_t, size_t> positions_;
  std::array<Shortcut, 64> shortcuts_;
  bool has_shortcuts_ = false;
  std::vector<std::unique_ptr<Bitset>> spare_bitsets_;
};

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_BITMAP_H_
