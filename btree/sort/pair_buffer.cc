#include "btree/sort/pair_buffer.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

#include "absl/hash/hash.h"
#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kMinSlots = 16;
constexpr size_t kKeptPairs = 64;
constexpr size_t kCachedKeys = 4096;  // So many stay in the processor's cache.
constexpr size_t kMaxWaiting = 32;

uint32_t HashOf(absl::string_view key) {
  return static_cast<uint32_t>(absl::Hash<absl::string_view>()(key));
}

constexpr size_t kItemsPerCheck = 64;

// Partitions the items as a quicksort does, until the parts take no more than
// a few milliseconds each. An input that defeats the pivots runs out of
// `splits`.
template <typename Item, typename KeyOf>
absl::Status SortInSteps(absl::Span<Item> items, KeyOf key_of,
                         PairBuffer::Check check, int splits = 24) {
  constexpr size_t kItemsAtOnce = 32 << 10;
  if (items.size() <= kItemsAtOnce || splits == 0) {
    std::ranges::sort(items, {}, key_of);
    for (size_t left = items.size() / kItemsPerCheck; left > 0; --left) {
      FC_RETURN_IF_ERROR(check());
    }
    return absl::OkStatus();
  }
  const size_t quarter = items.size() / 4;
  std::array samples = {key_of(items[quarter]), key_of(items[2 * quarter]),
                        key_of(items[3 * quarter])};
  std::ranges::sort(samples);
  const auto take_front = [&](auto belongs) {
    const auto end = std::partition(items.begin(), items.end(), [&](Item item) {
      return belongs(key_of(item));
    });
    const auto front = items.first(end - items.begin());
    items.remove_prefix(front.size());
    return front;
  };
  const auto less =
      take_front([&](const auto& key) { return key < samples[1]; });
  if (less.empty())
    take_front([&](const auto& key) { return key == samples[1]; });
  FC_RETURN_IF_ERROR(SortInSteps(less, key_of, check, splits - 1));
  return SortInSteps(items, key_of, check, splits - 1);
}

}  // namespace

void PairBuffer::Add(absl::string_view key, int64_t number) {
  ascending_ &= key_of_.empty() || last_number_ <= number;
  PutSigned(steps_, static_cast<int64_t>(
                        Distance(std::exchange(last_number_, number), number)));
  // Neighbouring rows often share a key.
  if (!key_of_.empty() && Key(key_of_.back()) == key) {
    key_of_.push_back(key_of_.back());
    return;
  }
  if (kind_ == Keys::kMostlyDistinct) return AppendKey(key);
  if (key_count() * 2 >= slots_.size()) Grow();
  const uint32_t hash = HashOf(key);
  if (key_count() >= kCachedKeys) {
    __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]);
    if (waiting_.empty()) first_waiting_pair_ = key_of_.size();
    waiting_.push_back(hash);
    AppendKey(key);
    if (waiting_.size() == kMaxWaiting) HashWaiting();
  } else if (Slot& slot = slots_[SlotFor(key, hash)]; slot.key == 0) {
    AppendKey(key);
    slot = {hash, static_cast<uint32_t>(key_count())};
  } else {
    key_of_.push_back(slot.key - 1);
  }
}

void PairBuffer::AppendKey(absl::string_view key) {
  key_of_.push_back(static_cast<uint32_t>(key_count()));
  keys_.append(key.data(), key.size());
  key_ends_.push_back(keys_.size());
}

void PairBuffer::HashWaiting() {
  const size_t first = key_count() - waiting_.size();
  for (const uint32_t hash : waiting_) {
    const Slot slot = slots_[hash & (slots_.size() - 1)];
    if (slot.key != 0 && slot.hash == hash) {
      __builtin_prefetch(Key(slot.key - 1).data());
    }
  }
  // The keys that are new after all close ranks.
  std::array<uint32_t, kMaxWaiting> renumbered;
  size_t kept = first;
  size_t start = key_ends_[first - 1];
  for (size_t i = 0; i < waiting_.size(); ++i) {
    const absl::string_view key(&keys_[start], key_ends_[first + i] - start);
    start += key.size();
    Slot& slot = slots_[SlotFor(key, waiting_[i])];
    if (slot.key == 0) {
      std::memmove(&keys_[key_ends_[kept - 1]], key.data(), key.size());
      key_ends_[kept] = key_ends_[kept - 1] + key.size();
      slot = {waiting_[i], static_cast<uint32_t>(++kept)};
    }
    renumbered[i] = slot.key - 1;
  }
  for (uint32_t& key : absl::MakeSpan(key_of_).subspan(first_waiting_pair_)) {
    key = renumbered[key - first];
  }
  key_ends_.resize(kept);
  keys_.resize(key_ends_.back());
  waiting_.clear();
}

size_t PairBuffer::SlotFor(absl::string_view key, uint32_t hash) const {
  const size_t mask = slots_.size() - 1;
  size_t at = hash & mask;
  while (slots_[at].key != 0 &&
         (slots_[at].hash != hash || Key(slots_[at].key - 1) != key)) {
    at = (at + 1) & mask;
  }
  return at;
}

void PairBuffer::Grow() {
  std::vector<Slot> slots(std::max(kMinSlots, slots_.size() * 2));
  const size_t mask = slots.size() - 1;
  for (const Slot slot : slots_) {
    if (slot.key == 0) continue;
    size_t at = slot.hash & mask;
    while (slots[at].key != 0) at = (at + 1) & mask;
    slots[at] = slot;
  }
  slots_ = std::move(slots);
}

// A counting sort by key number.
void PairBuffer::Seal() {
  if (!waiting_.empty()) HashWaiting();
  number_ends_.assign(key_count(), 0);
  for (const uint32_t key : key_of_) ++number_ends_[key];
  std::exclusive_scan(number_ends_.begin(), number_ends_.end(),
                      number_ends_.begin(), uint32_t{0});
  numbers_.resize(key_of_.size());
  const char* step = steps_.data();
  int64_t number = 0;
  for (const uint32_t key : key_of_) {
    number = Advance(number, static_cast<uint64_t>(Unfold(TakeVarint(step))));
    numbers_[number_ends_[key]++] = number;
  }
  if (ascending_) return;
  uint32_t start = 0;
  for (const uint32_t end : number_ends_) {
    std::sort(numbers_.begin() + start, numbers_.begin() + end);
    start = end;
  }
}

absl::Span<const int64_t> PairBuffer::Numbers(size_t key) const {
  const size_t start = key == 0 ? 0 : number_ends_[key - 1];
  return {numbers_.data() + start, number_ends_[key] - start};
}

absl::Span<const int64_t> PairBuffer::Find(absl::string_view key) const {
  if (slots_.empty()) return {};
  const Slot slot = slots_[SlotFor(key, HashOf(key))];
  return slot.key == 0 ? absl::Span<const int64_t>() : Numbers(slot.key - 1);
}

absl::Status PairBuffer::Sort(Check check) {
  if (slots_.size() > kMinSlots) std::vector<Slot>().swap(slots_);
  order_.resize(key_count());
  for (uint32_t key = 0; key < order_.size(); ++key) order_[key].key = key;
  if (order_.empty()) return absl::OkStatus();
  return SortFrom(0, absl::MakeSpan(order_), check);
}

// Sorts by eight bytes at a time, which keeps the comparisons off the keys.
absl::Status PairBuffer::SortFrom(size_t depth, absl::Span<SortItem> items,
                                  Check check) const {
  constexpr size_t kMaxDepth = 128;
  if (depth >= std::min(kMaxDepth, Key(items.front().key).size())) {
    const auto whole = [&](SortItem item) {
      return std::pair(Key(item.key), item.key);
    };
    return SortInSteps(items, whole, check);
  }
  for (SortItem& item : items) item.head = HeadOf(Key(item.key), depth);
  if (!std::ranges::is_sorted(items, {}, &SortItem::head)) {
    FC_RETURN_IF_ERROR(SortInSteps(
        items, [](SortItem item) { return item.head; }, check));
  }
  for (size_t begin = 0, end = 0; begin < items.size(); begin = end) {
    while (end < items.size() && items[end].head == items[begin].head) ++end;
    if (end - begin > 1) {
      FC_RETURN_IF_ERROR(SortFrom(depth + sizeof(uint64_t),
                                  items.subspan(begin, end - begin), check));
    }
    if (begin / kItemsPerCheck != end / kItemsPerCheck)
      FC_RETURN_IF_ERROR(check());
  }
  return absl::OkStatus();
}

PairBuffer::Group PairBuffer::GroupAt(size_t position) const {
  // Groups are read in order, and lie all over.
  constexpr size_t kAhead = 8;
  if (position + 2 * kAhead < order_.size()) {
    const uint32_t far = order_[position + 2 * kAhead].key;
    const uint32_t near = order_[position + kAhead].key;
    __builtin_prefetch(&key_ends_[far]);
    __builtin_prefetch(&number_ends_[far]);
    __builtin_prefetch(Key(near).data());
    __builtin_prefetch(Numbers(near).data());
  }
  return {Key(order_[position].key), Numbers(order_[position].key)};
}

size_t PairBuffer::LowerBound(absl::string_view key) const {
  const auto key_of = [&](SortItem item) { return Key(item.key); };
  return std::ranges::lower_bound(order_, key, {}, key_of) - order_.begin();
}

void PairBuffer::Clear() {
  if (key_of_.capacity() > kKeptPairs || keys_.capacity() > kKeptPairs * 64) {
    std::string().swap(keys_);
    std::string().swap(steps_);
    *this = PairBuffer(kind_);
  } else {
    Reuse();
  }
}

void PairBuffer::Reuse() {
  std::ranges::fill(slots_, Slot{});
  keys_.clear();
  key_ends_.clear();
  numbers_.clear();
  key_of_.clear();
  steps_.clear();
  last_number_ = 0;
  ascending_ = true;
  number_ends_.clear();
  order_.clear();
}

}  // namespace firecrest::btree
