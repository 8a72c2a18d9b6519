#include "btree/index/index_leaf.h"

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "btree/key.h"

namespace firecrest::btree {
namespace {

constexpr size_t kCapacity = PayloadCapacity(1);
// What a leaf is filled to when keys arrive in order.
constexpr size_t kFill = kCapacity / 16 * 15;
constexpr size_t kMaxPrefix = 255;
// Bounds how far one call of Add() overfills a leaf.
constexpr size_t kMaxAdded = 4 * kMaxSegmentRowids;

uint32_t Head(absl::string_view suffix) {
  return static_cast<uint32_t>(HeadOf(suffix, 0) >> 32);
}

}  // namespace

std::shared_ptr<IndexLeaf> IndexLeaf::Decode(Image image) {
  Reader& payload = image.payload;
  auto leaf = std::make_shared<IndexLeaf>();
  leaf->prefix_ = std::string(payload.Bytes(payload.Fixed<uint8_t>()));
  // With room for a first change, which would otherwise double both.
  constexpr size_t kSpareBytes = 384;
  constexpr size_t kSpareSlots = 4;
  leaf->bytes_.reserve(payload.rest().size() + kSpareBytes);
  PutBytes(leaf->bytes_, payload.rest());
  absl::InlinedVector<Slot, 512> slots;
  absl::string_view previous;
  while (!payload.at_end()) {
    const auto offset =
        static_cast<uint32_t>(leaf->bytes_.size() - payload.rest().size());
    const uint64_t header = payload.Varint();
    const absl::string_view suffix = payload.Bytes(header >> kFormBits);
    const auto form = static_cast<SegmentForm>(header & ((1 << kFormBits) - 1));
    const auto count = static_cast<uint32_t>(Segment::Check(form, payload));
    const uint32_t head = Head(suffix);
    payload.Require(offset == 0 || slots.back().head < head ||
                    previous <= suffix);
    slots.push_back({offset, head, count});
    leaf->weight_ += count;
    previous = suffix;
  }
  leaf->slots_.reserve(slots.size() + kSpareSlots);
  leaf->slots_.assign(slots.begin(), slots.end());
  leaf->TakeSamples();
  return payload.Require(leaf->size() > 0) ? leaf : nullptr;
}

void IndexLeaf::Encode(std::string& out) {
  PutByte(out, prefix_.size());
  out += prefix_;
  out += bytes_;
}

size_t IndexLeaf::MemoryBytes() const {
  return sizeof(*this) + (EncodedSize() + size() * sizeof(Slot)) * 3 / 2;
}

int64_t IndexLeaf::Weight(size_t begin, size_t end) const {
  int64_t weight = 0;
  for (size_t i = begin; i < end; ++i) weight += slots_[i].count;
  return weight;
}

void IndexLeaf::KeyAt(size_t entry, std::string& key) const {
  const absl::string_view suffix = Parse(entry).suffix;
  if (const size_t size = prefix_.size() + suffix.size(); key.size() != size)
    key.resize(size);
  std::ranges::copy(suffix, std::ranges::copy(prefix_, key.data()).out);
}

bool IndexLeaf::HasKey(size_t entry, absl::string_view key) const {
  return entry < size() && absl::StartsWith(key, prefix_) &&
         key.substr(prefix_.size()) == Parse(entry).suffix;
}

size_t IndexLeaf::LowerBound(absl::string_view bound) const {
  if (const int order = bound.substr(0, prefix_.size()).compare(prefix_)) {
    return order < 0 ? 0 : size();
  }
  bound.remove_prefix(prefix_.size());
  const uint32_t head = Head(bound);
  const auto below = [&](const Slot& slot) {
    if (slot.head != head) return slot.head < head;
    return Parse(&slot - slots_.data()).suffix < bound;
  };
  const auto candidates = Narrow(head);
  return std::ranges::partition_point(candidates, below) - slots_.data();
}

size_t IndexLeaf::LowerBound(absl::string_view bound, size_t near) const {
  constexpr size_t kFewEntries = 3;
  if (!absl::StartsWith(bound, prefix_)) return LowerBound(bound);
  const absl::string_view suffix = bound.substr(prefix_.size());
  const uint32_t head = Head(suffix);
  for (size_t entry = near; entry < near + kFewEntries; ++entry) {
    if (entry == size() || slots_[entry].head > head ||
        (slots_[entry].head == head && Parse(entry).suffix >= suffix))
      return entry;
  }
  return LowerBound(bound);
}

// A binary search of a leaf that is not in the processor's cache waits for each
// line in turn. This waits once, for a slice of slots and their entries.
absl::Span<const IndexLeaf::Slot> IndexLeaf::Narrow(uint32_t head) const {
  constexpr size_t kPrefetchedBytes = 320;
  if (sampled_size_ == 0) return slots_;
  size_t first = 0;
  size_t last = 0;
  for (size_t i = 1; i < kSlices; ++i) {
    first += slice_heads_[i] < head ? 1 : 0;
    last += slice_heads_[i] <= head ? 1 : 0;
  }
  const size_t begin = slice_starts_[first];
  const size_t end = last + 1 == kSlices ? size() : slice_starts_[last + 1];
  Prefetch(slots_.data() + begin,
           std::min((end - begin + 5) * sizeof(Slot), kPrefetchedBytes));
  Prefetch(bytes_.data() + slice_offsets_[first], kPrefetchedBytes);
  return {slots_.data() + begin, end - begin};
}

void IndexLeaf::TakeSamples() {
  sampled_size_ = size() < kSlices ? 0 : size();
  for (size_t i = 0; i < kSlices && sampled_size_ > 0; ++i) {
    slice_starts_[i] = static_cast<uint32_t>(i * size() / kSlices);
    slice_heads_[i] = slots_[slice_starts_[i]].head;
    slice_offsets_[i] = static_cast<uint16_t>(Offset(slice_starts_[i]));
  }
}

void IndexLeaf::ShiftSamples(size_t begin, size_t end, uint32_t head,
                             size_t added, uint32_t growth) {
  if (size() > 2 * sampled_size_ + kSlices) return TakeSamples();
  for (size_t i = 1; i < kSlices && sampled_size_ > 0; ++i) {
    if (slice_starts_[i] > begin ||
        (slice_starts_[i] == begin && head < slice_heads_[i])) {
      slice_starts_[i] += static_cast<uint32_t>(added - (end - begin));
      slice_offsets_[i] += static_cast<uint16_t>(growth);
    }
  }
}

size_t IndexLeaf::Locate(absl::string_view key, int64_t rowid) const {
  size_t entry = LowerBound(key);
  if (!HasKey(entry, key)) return entry;
  while (HasKey(entry + 1, key) && SegmentAt(entry + 1).first() <= rowid) {
    ++entry;
  }
  return entry;
}

size_t IndexLeaf::Add(absl::string_view key, absl::Span<const int64_t> rowids) {
  AdmitKey(key);
  rowids = rowids.subspan(0, kMaxAdded);
  const size_t entry = Locate(key, rowids.front());
  if (!HasKey(entry, key)) {
    Replace(entry, entry, key, rowids);
    return rowids.size();
  }
  if (HasKey(entry + 1, key)) {
    const int64_t* end = std::lower_bound(rowids.begin() + 1, rowids.end(),
                                          SegmentAt(entry + 1).first());
    rowids = rowids.first(end - rowids.begin());
  }
  if (rowids.size() == 1 && FlipBit(entry, rowids.front(), true)) return 1;
  std::array<int64_t, kMaxSegmentRowids> old;
  std::array<int64_t, kMaxSegmentRowids + kMaxAdded> merged;
  const int64_t* end = std::set_union(
      old.data(), old.data() + SegmentAt(entry).Decode(old.data()),
      rowids.begin(), rowids.end(), merged.data());
  Replace(entry, entry + 1, key,
          {merged.data(), static_cast<size_t>(end - merged.data())});
  return rowids.size();
}

bool IndexLeaf::Remove(absl::string_view key, int64_t rowid) {
  const size_t entry = Locate(key, rowid);
  if (!HasKey(entry, key)) return false;
  // A bitset that has thinned out is encoded anew, as gaps.
  constexpr size_t kFewRowids = 32;
  if (CountAt(entry) > kFewRowids && FlipBit(entry, rowid, false)) return true;
  std::array<int64_t, kMaxSegmentRowids> rowids;
  const size_t count = SegmentAt(entry).Decode(rowids.data());
  int64_t* end = rowids.data() + count;
  int64_t* found = std::lower_bound(rowids.data(), end, rowid);
  if (found == end || *found != rowid) return false;
  std::copy(found + 1, end, found);
  Replace(entry, entry + 1, key, {rowids.data(), count - 1});
  return true;
}

bool IndexLeaf::FlipBit(size_t entry, int64_t rowid, bool to) {
  const char* byte = SegmentAt(entry).ByteFor(rowid);
  const auto bit = static_cast<char>(1 << (rowid & 7));
  if (byte == nullptr || ((*byte & bit) != 0) == to) return false;
  bytes_[byte - bytes_.data()] = static_cast<char>(*byte ^ bit);
  slots_[entry].count += to ? 1 : -1;
  weight_ += to ? 1 : -1;
  return true;
}

// The new entries are built at the end and then moved into place.
void IndexLeaf::Replace(size_t begin, size_t end, absl::string_view key,
                        absl::Span<const int64_t> rowids) {
  const size_t old_slots = size();
  const size_t old_bytes = bytes_.size();
  const size_t replaced = Offset(end) - Offset(begin);
  weight_ -= Weight(begin, end);
  std::string segment;
  while (!rowids.empty()) {
    segment.clear();
    const auto [form, count] = Segment::Encode(rowids, segment);
    AppendEntry(key.substr(prefix_.size()), form, segment, count);
    rowids.remove_prefix(count);
  }
  const size_t added = size() - old_slots;
  last_written_ = begin + added - 1;
  const auto growth =
      static_cast<uint32_t>(bytes_.size() - old_bytes - replaced);
  if (begin < old_slots) MoveLast(added, begin, end, growth);
  ShiftSamples(begin, end, Head(key.substr(prefix_.size())), added, growth);
}

void IndexLeaf::MoveLast(size_t count, size_t begin, size_t end,
                         uint32_t growth) {
  const size_t old_slots = size() - count;
  const size_t old_bytes = Offset(old_slots);
  const size_t from = Offset(begin);
  const size_t replaced = Offset(end) - from;
  const absl::InlinedVector<char, 256> moved(bytes_.begin() + old_bytes,
                                             bytes_.end());
  bytes_.resize(old_bytes);
  bytes_.replace(from, replaced, moved.data(), moved.size());
  absl::InlinedVector<Slot, 4> fresh(slots_.begin() + old_slots, slots_.end());
  slots_.resize(old_slots);
  for (Slot& slot : fresh) slot.offset -= old_bytes - from;
  for (size_t i = end; i < old_slots; ++i) slots_[i].offset += growth;
  if (count > end - begin) {
    slots_.insert(slots_.begin() + end, count - (end - begin), Slot{});
  } else {
    slots_.erase(slots_.begin() + begin + count, slots_.begin() + end);
  }
  std::ranges::copy(fresh, slots_.begin() + begin);
}

void IndexLeaf::AppendEntry(absl::string_view suffix, SegmentForm form,
                            absl::string_view segment, size_t count) {
  slots_.push_back({static_cast<uint32_t>(bytes_.size()), Head(suffix),
                    static_cast<uint32_t>(count)});
  PutVarint(bytes_, suffix.size() << kFormBits | static_cast<size_t>(form));
  PutBytes(bytes_, suffix);
  PutBytes(bytes_, segment);
  weight_ += static_cast<int64_t>(count);
}

void IndexLeaf::AdmitKey(absl::string_view key) {
  if (slots_.empty()) {
    sampled_size_ = 0;
    prefix_ = std::string(key.substr(0, kMaxPrefix));
  } else if (!absl::StartsWith(key, prefix_)) {
    *this = Gather({{this, 0, size()}}, CommonPrefixSize(prefix_, key));
  }
}

IndexLeaf IndexLeaf::Gather(absl::Span<const Entries> parts,
                            size_t max_prefix) {
  IndexLeaf gathered;
  std::string key;
  size_t entries = 0;
  size_t bytes = 0;
  parts.front().leaf->KeyAt(parts.front().begin, gathered.prefix_);
  for (const auto& [leaf, begin, end] : parts) {
    for (const size_t edge : {begin, end - 1}) {
      leaf->KeyAt(edge, key);
      gathered.prefix_.resize(
          std::min(CommonPrefixSize(gathered.prefix_, key), max_prefix));
    }
    entries += end - begin;
    bytes += leaf->Offset(end) - leaf->Offset(begin);
  }
  gathered.prefix_.shrink_to_fit();
  gathered.slots_.reserve(entries);
  gathered.bytes_.reserve(bytes);
  for (const auto& [leaf, begin, end] : parts) {
    for (size_t i = begin; i < end; ++i) {
      const auto [suffix, form] = leaf->Parse(i);
      const char* stop = leaf->bytes_.data() + leaf->Offset(i + 1);
      leaf->KeyAt(i, key);
      gathered.AppendEntry(
          absl::string_view(key).substr(gathered.prefix_.size()), form,
          {suffix.end(), static_cast<size_t>(stop - suffix.end())},
          leaf->CountAt(i));
    }
  }
  gathered.TakeSamples();
  return gathered;
}

std::string IndexLeaf::Position(size_t entry) const {
  std::string position;
  KeyAt(entry, position);
  AppendRowid(SegmentAt(entry).first(), position);
  return position;
}

bool IndexLeaf::Within(std::optional<absl::string_view> low,
                       std::optional<absl::string_view> high) const {
  return slots_.empty() || ((!low || *low <= Position(0)) &&
                            (!high || Position(size() - 1) < *high));
}

bool IndexLeaf::Overfull() const {
  return EncodedSize() > kCapacity && size() > 1;
}

// The entries that start new leaves. Where the last write extended a key or the
// leaf, more will follow there: what lies before it is left nearly full.
std::vector<size_t> IndexLeaf::ChooseCuts() const {
  const size_t next = std::min(last_written_, size() - 1) + 1;
  const auto same_key = [&](size_t entry) {
    return entry > 0 && Parse(entry - 1).suffix == Parse(entry).suffix;
  };
  const bool growing =
      next == size() ||
      (same_key(next - 1) && !same_key(next) && Offset(next) >= kCapacity / 2);
  const size_t leaves = EncodedSize() / kFill + 1;
  const size_t target =
      growing ? kFill - prefix_.size() : bytes_.size() / leaves;
  std::vector<size_t> cuts;
  size_t start = 0;
  for (size_t i = 1; i < size(); ++i) {
    const bool full = Offset(growing ? i + 1 : i) - start > target ||
                      Offset(i + 1) - start + prefix_.size() >= kCapacity;
    if (full || (growing && i == next)) {
      cuts.push_back(i);
      start = Offset(i);
    }
  }
  return cuts;
}

// The shortest string that parts two entries; within one key, the position.
std::string IndexLeaf::SeparatorBefore(size_t entry) const {
  std::string separator = Position(entry);
  const absl::string_view left = Parse(entry - 1).suffix;
  const absl::string_view right = Parse(entry).suffix;
  if (left != right) {
    separator.resize(prefix_.size() + CommonPrefixSize(left, right) + 1);
  }
  return separator;
}

IndexLeaf::Siblings IndexLeaf::Shed() {
  Siblings siblings;
  if (!Overfull()) return siblings;
  std::vector<size_t> cuts = ChooseCuts();
  cuts.push_back(size());
  for (size_t i = 0; i + 1 < cuts.size(); ++i) {
    siblings.push_back({SeparatorBefore(cuts[i]),
                        std::make_shared<IndexLeaf>(Gather(
                            {{this, cuts[i], cuts[i + 1]}}, kMaxPrefix))});
  }
  *this = Gather({{this, 0, cuts.front()}}, kMaxPrefix);
  return siblings;
}

bool IndexLeaf::Underfull() const { return EncodedSize() < kCapacity / 3; }

bool IndexLeaf::CanAbsorb(const IndexLeaf& right) const {
  const size_t shared = CommonPrefixSize(prefix_, right.prefix_);
  const auto grown = [shared](const IndexLeaf& leaf) {
    return leaf.EncodedSize() + leaf.size() * (leaf.prefix_.size() - shared);
  };
  return grown(*this) + grown(right) <= kCapacity / 4 * 3;
}

void IndexLeaf::Absorb(absl::string_view /*separator*/,
                       const IndexLeaf& right) {
  *this = Gather({{this, 0, size()}, {&right, 0, right.size()}}, kMaxPrefix);
}

}  // namespace firecrest::btree
