#include "btree/sort/pair_buffer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kKeptBytes = 4096;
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

constexpr size_t kBuckets = 256;

// Moves each item to its bucket, and returns where those end.
template <typename Item, typename BucketOf>
std::array<size_t, kBuckets> Distribute(absl::Span<Item> items,
                                        BucketOf bucket_of) {
  std::array<size_t, kBuckets> ends = {};
  for (const Item& item : items) ++ends[bucket_of(item)];
  std::array<size_t, kBuckets> next;
  std::exclusive_scan(ends.begin(), ends.end(), next.begin(), size_t{0});
  std::inclusive_scan(ends.begin(), ends.end(), ends.begin());
  // Each swap puts one item in its place. Going on without following the other
  // lets the processor work on several at once.
  for (bool done = false; !std::exchange(done, true);) {
    for (size_t bucket = 0; bucket < kBuckets; ++bucket) {
      for (size_t i = next[bucket]; i < ends[bucket]; ++i)
        std::swap(items[i], items[next[bucket_of(items[i])]++]);
      done &= next[bucket] == ends[bucket];
    }
  }
  return ends;
}

// A radix sort in place, from the highest bit in which the heads differ.
template <typename Item>
absl::Status SortByHeads(absl::Span<Item> items, PairBuffer::Check check) {
  constexpr size_t kFewItems = 128;
  if (items.size() < kFewItems) {
    std::ranges::sort(items, {}, &Item::head);
    return absl::OkStatus();
  }
  uint64_t differences = 0;
  for (const Item& item : items) differences |= item.head ^ items[0].head;
  if (differences == 0) return absl::OkStatus();
  const int shift =
      std::max(static_cast<int>(std::bit_width(differences)) - 8, 0);
  size_t begin = 0;
  for (const size_t end : Distribute(items, [shift](const Item& item) {
         return item.head >> shift & (kBuckets - 1);
       })) {
    if (end - begin > 1)
      FC_RETURN_IF_ERROR(SortByHeads(items.subspan(begin, end - begin), check));
    if (begin / kItemsPerCheck != end / kItemsPerCheck)
      FC_RETURN_IF_ERROR(check());
    begin = end;
  }
  return absl::OkStatus();
}

}  // namespace

void PairBuffer::Add(absl::string_view key, int64_t number) {
  ascending_ &= empty() || last_number_ <= number;
  PutSigned(steps_, static_cast<int64_t>(
                        Distance(std::exchange(last_number_, number), number)));
  keys_.Add(key, /*hashed=*/kind_ == Keys::kRepeated);
}

// A counting sort by key number.
void PairBuffer::Seal() {
  const absl::Span<const uint32_t> key_of = keys_.Sequence();
  number_ends_.assign(keys_.size(), 0);
  for (const uint32_t key : key_of) ++number_ends_[key];
  std::exclusive_scan(number_ends_.begin(), number_ends_.end(),
                      number_ends_.begin(), uint32_t{0});
  numbers_.resize(key_of.size());
  const char* step = steps_.data();
  int64_t number = 0;
  for (const uint32_t key : key_of) {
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

absl::Status PairBuffer::Sort(Check check) {
  keys_.EndLookups();
  order_.resize(keys_.size());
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
  if (!std::ranges::is_sorted(items, {}, &SortItem::head))
    FC_RETURN_IF_ERROR(SortByHeads(items, check));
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
    keys_.Prefetch(far);
    __builtin_prefetch(&number_ends_[far]);
    __builtin_prefetch(Key(near).data());
    __builtin_prefetch(Numbers(near).data());
  }
  return {Key(order_[position].key), Numbers(order_[position].key)};
}

void PairBuffer::Clear() {
  if (keys_.capacity_bytes() > kKeptBytes) {
    std::string().swap(steps_);
    *this = PairBuffer(kind_);
  } else {
    Reuse();
  }
}

void PairBuffer::Reuse() {
  keys_.Clear();
  numbers_.clear();
  steps_.clear();
  last_number_ = 0;
  ascending_ = true;
  number_ends_.clear();
  order_.clear();
}

}  // namespace firecrest::btree
