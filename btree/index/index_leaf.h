// A leaf of an index tree.

#ifndef FIRECREST_BTREE_INDEX_INDEX_LEAF_H_
#define FIRECREST_BTREE_INDEX_INDEX_LEAF_H_

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/index/segment.h"
#include "btree/tree/tree.h"

namespace firecrest::btree {

// Entries are a key and a segment of its rowids, in order of key and then of
// rowid. The prefix that all keys share is stored once. The entries keep their
// stored form in memory and are changed in place.
//
// The tree above orders by position: a key followed by a rowid (AppendRowid).
class IndexLeaf final : public Node {
 public:
  using Key = std::string;
  using Siblings = std::vector<Sibling<Key, IndexLeaf>>;
  static constexpr PageKind kKind = PageKind::kIndexLeaf;

  static std::shared_ptr<IndexLeaf> Decode(Image image);
  void Encode(std::string& out) override;
  size_t MemoryBytes() const override;

  size_t size() const { return slots_.size(); }

  // The number of rowids: in all, or from entry `begin` up to `end`.
  int64_t weight() const { return weight_; }
  int64_t Weight(size_t begin, size_t end) const;
  size_t CountAt(size_t entry) const { return slots_[entry].count; }

  Segment SegmentAt(size_t entry) const {
    const Parsed parsed = Parse(entry);
    return {parsed.form, parsed.suffix.end()};
  }

  // Replaces `key`.
  void KeyAt(size_t entry, std::string& key) const;
  // Writes it to the start of `room`, and drops that. False if it does not fit.
  bool CopyKey(size_t entry, absl::Span<char>& room) const {
    const absl::string_view suffix = Parse(entry).suffix;
    if (prefix_.size() + suffix.size() > room.size()) return false;
    std::ranges::copy(suffix, std::ranges::copy(prefix_, room.data()).out);
    room.remove_prefix(prefix_.size() + suffix.size());
    return true;
  }
  bool HasKey(size_t entry, absl::string_view key) const;

  // The first entry whose key is not below `bound`.
  size_t LowerBound(absl::string_view bound) const;
  // The same, if it is not before `near`, and often just after it.
  size_t LowerBound(absl::string_view bound, size_t near) const;

  // Adds some of the ascending `rowids`, at least one, and returns how many.
  size_t Add(absl::string_view key, absl::Span<const int64_t> rowids);

  // False if the key has no such rowid here.
  bool Remove(absl::string_view key, int64_t rowid);

  bool Overfull() const;

  // For Tree.
  bool Within(std::optional<absl::string_view> low,
              std::optional<absl::string_view> high) const;
  Siblings Shed();
  bool Underfull() const;
  bool CanAbsorb(const IndexLeaf& right) const;
  void Absorb(absl::string_view separator, const IndexLeaf& right);

 private:
  struct Slot {
    uint32_t offset;
    // The first bytes of the suffix, which settle most comparisons.
    uint32_t head;
    uint32_t count;
  };

  struct Parsed {
    absl::string_view suffix;
    SegmentForm form;
  };

  struct Entries {
    const IndexLeaf* leaf;
    size_t begin;
    size_t end;
  };

  static constexpr int kFormBits = 2;
  static constexpr size_t kSlices = 16;

  Parsed Parse(size_t entry) const {
    const char* at = bytes_.data() + slots_[entry].offset;
    const uint64_t header = TakeVarint(at);
    return {{at, header >> kFormBits},
            static_cast<SegmentForm>(header & ((1 << kFormBits) - 1))};
  }

  size_t Offset(size_t entry) const {
    return entry < size() ? slots_[entry].offset : bytes_.size();
  }

  // The slots among or just after which the lower bound for `head` lies.
  absl::Span<const Slot> Narrow(uint32_t head) const;

  void TakeSamples();
  // After `added` entries with `head` took the place of those from `begin` up
  // to `end`.
  void ShiftSamples(size_t begin, size_t end, uint32_t head, size_t added,
                    uint32_t growth);

  // The entry of `key` in which `rowid` belongs; if the key has none, the place
  // for one.
  size_t Locate(absl::string_view key, int64_t rowid) const;
  bool FlipBit(size_t entry, int64_t rowid, bool to);
  // Replaces the entries from `begin` up to `end` with segments of `rowids`.
  void Replace(size_t begin, size_t end, absl::string_view key,
               absl::Span<const int64_t> rowids);
  // Puts the last `count` entries in their place, which takes `growth` more
  // bytes.
  void MoveLast(size_t count, size_t begin, size_t end, uint32_t growth);
  void AppendEntry(absl::string_view suffix, SegmentForm form,
                   absl::string_view segment, size_t count);
  void AdmitKey(absl::string_view key);
  // A leaf of `parts`, with a prefix of at most `max_prefix` bytes.
  static IndexLeaf Gather(absl::Span<const Entries> parts, size_t max_prefix);
  std::vector<size_t> ChooseCuts() const;
  std::string Position(size_t entry) const;
  std::string SeparatorBefore(size_t entry) const;
  size_t EncodedSize() const { return prefix_.size() + bytes_.size() + 1; }

  std::string prefix_;
  std::string bytes_;
  std::vector<Slot> slots_;
  // Slices of about equal size when the leaf had `sampled_size_` entries. No
  // slot before a slice's start has a greater head than the slice, and none
  // from there on a lesser one. The offsets only steer prefetching.
  std::array<uint32_t, kSlices> slice_heads_{};
  std::array<uint32_t, kSlices> slice_starts_{};
  std::array<uint16_t, kSlices> slice_offsets_{};
  size_t sampled_size_ = 0;
  int64_t weight_ = 0;
  size_t last_written_ = 0;  // The entry, as a guide for splitting.
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_INDEX_INDEX_LEAF_H_
