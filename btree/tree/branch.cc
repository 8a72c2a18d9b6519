#include "btree/tree/branch.h"

#include <algorithm>
#include <iterator>

namespace firecrest::btree {
namespace {

// A branch takes one or two blocks. Long separators stretch it instead of
// thinning it, which keeps the tree shallow.
constexpr size_t kBranchBytes = PayloadCapacity(2);
constexpr size_t kMinChildrenToSplit = 8;
constexpr size_t kBytesPerChild = 10;
constexpr size_t kMaxChildren = 4096;
constexpr uint64_t kMaxLevel = 64;

size_t BytesOf(int64_t /*key*/) { return 4; }
size_t BytesOf(const std::string& key) { return key.size(); }

// How many of the ascending `numbers` are not above `limit`. Free of branches:
// probes come in no order that a predictor could learn.
template <typename Number>
size_t CountUpTo(const std::vector<Number>& numbers, Number limit) {
  const Number* first = numbers.data();
  size_t count = numbers.size();
  if (count == 0 || numbers.back() <= limit) return count;  // As in appending.
  for (; count > 1; count -= count / 2) {
    first += (first[count / 2 - 1] <= limit) * (count / 2);
  }
  return first - numbers.data() + (*first <= limit);
}

// Each separator is written relative to the one before.

void PutSeparator(std::string& out, int64_t previous, int64_t key) {
  PutSigned(out, static_cast<int64_t>(Distance(previous, key)));
}

void PutSeparator(std::string& out, absl::string_view previous,
                  absl::string_view key) {
  // The cap bounds how much memory a small page can decode to.
  const size_t shared = std::min<size_t>(CommonPrefixSize(previous, key), 255);
  PutByte(out, shared);
  PutString(out, key.substr(shared));
}

void TakeSeparator(Reader& in, int64_t& key) {
  key = Advance(key, static_cast<uint64_t>(in.Signed()));
}

void TakeSeparator(Reader& in, std::string& key) {
  const size_t shared = in.Fixed<uint8_t>();
  if (in.Require(shared <= key.size())) key.resize(shared);
  PutBytes(key, in.String());
}

template <typename Child>
Child TakeChild(Reader& in) {
  const auto page = static_cast<PageId>(in.VarintUpTo(kMaxPage));
  return {page, static_cast<int64_t>(in.VarintUpTo(kMaxWeight))};
}

}  // namespace

template <typename Key>
std::shared_ptr<Branch<Key>> Branch<Key>::Decode(Image image) {
  Reader& payload = image.payload;
  const auto level = static_cast<int>(payload.VarintUpTo(kMaxLevel));
  const size_t size = payload.VarintUpTo(kMaxChildren);
  auto branch = std::make_shared<Branch>(level, TakeChild<Child>(payload));
  branch->children_.reserve(size);
  branch->separators_.reserve(size);
  Key key{};
  for (size_t i = 1; i < size && payload.ok(); ++i) {
    TakeSeparator(payload, key);
    payload.Require(i == 1 || branch->separators_.back() < key);
    branch->separators_.push_back(key);
    branch->children_.push_back(TakeChild<Child>(payload));
  }
  branch->Summarize();
  return payload.Require(size > 0 && payload.at_end()) ? branch : nullptr;
}

template <typename Key>
void Branch<Key>::Encode(std::string& out) {
  PutVarint(out, level_);
  PutVarint(out, size());
  for (size_t i = 0; i < size(); ++i) {
    if (i > 0) {
      PutSeparator(out, i > 1 ? separator(i - 2) : KeyView<Key>{},
                   separator(i - 1));
    }
    PutVarint(out, children_[i].page);
    PutVarint(out, children_[i].weight);
  }
}

template <typename Key>
size_t Branch<Key>::MemoryBytes() const {
  return sizeof(*this) +
         size() * (sizeof(Key) + sizeof(Child) + sizeof(uint64_t)) * 3 / 2 +
         key_bytes_;
}

template <typename Key>
size_t Branch<Key>::SlotFor(KeyView<Key> key, bool below) const {
  if constexpr (std::is_integral_v<Key>) {
    if (below && key == std::numeric_limits<Key>::min()) return 0;
    return CountUpTo(separators_, below ? key - 1 : key);
  } else {
    if (separators_.empty()) return 0;
    if (const int order = key.substr(0, shared_bytes_)
                              .compare(separator(0).substr(0, shared_bytes_))) {
      return order < 0 ? 0 : separators_.size();
    }
    const uint64_t head = HeadOf(key, shared_bytes_);
    const size_t end = CountUpTo(heads_, head);
    if (end == 0 || heads_[end - 1] != head) return end;
    const size_t begin = head == 0 ? 0 : CountUpTo(heads_, head - 1);
    const auto left_of_key = [&](absl::string_view separator) {
      return below ? separator < key : separator <= key;
    };
    return std::partition_point(&separators_[begin], separators_.data() + end,
                                left_of_key) -
           separators_.data();
  }
}

template <typename Key>
int64_t Branch<Key>::Weight(size_t begin, size_t end) const {
  int64_t sum = 0;
  for (size_t i = begin; i < end; ++i) sum += children_[i].weight;
  return std::min(sum, kMaxWeight);
}

template <typename Key>
void Branch<Key>::InsertAfter(size_t slot, Key separator, Child child) {
  separators_.insert(separators_.begin() + slot, std::move(separator));
  children_.insert(children_.begin() + slot + 1, child);
  if constexpr (!std::is_integral_v<Key>) {
    if (slot > 0 &&
        slot < heads_.size()) {  // The shared bytes stay as they are.
      key_bytes_ += BytesOf(separators_[slot]);
      heads_.insert(heads_.begin() + slot,
                    HeadOf(separators_[slot], shared_bytes_));
      return;
    }
  }
  Summarize();
}

template <typename Key>
void Branch<Key>::Remove(size_t slot) {
  children_.erase(children_.begin() + slot);
  if (separators_.empty()) return;
  separators_.erase(separators_.begin() + (slot > 0 ? slot - 1 : 0));
  Summarize();
}

template <typename Key>
size_t Branch<Key>::EncodedSizeBound() const {
  return key_bytes_ + size() * kBytesPerChild;
}

template <typename Key>
bool Branch<Key>::Overfull() const {
  return size() >= kMinChildrenToSplit && EncodedSizeBound() > kBranchBytes;
}

template <typename Key>
bool Branch<Key>::Underfull() const {
  return EncodedSizeBound() < kBranchBytes / 4;
}

template <typename Key>
Key Branch<Key>::SplitInto(std::shared_ptr<Branch>& right) {
  const size_t kept = size() / 2;
  right = std::make_shared<Branch>(level_, Child{});
  right->children_.assign(children_.begin() + kept, children_.end());
  right->separators_.assign(std::make_move_iterator(separators_.begin() + kept),
                            std::make_move_iterator(separators_.end()));
  Key separator = std::move(separators_[kept - 1]);
  children_.resize(kept);
  separators_.resize(kept - 1);
  children_.shrink_to_fit();
  separators_.shrink_to_fit();
  Summarize();
  right->Summarize();
  return separator;
}

template <typename Key>
bool Branch<Key>::CanAbsorb(const Branch& right) const {
  return level_ == right.level_ &&
         EncodedSizeBound() + right.EncodedSizeBound() <= kBranchBytes / 4 * 3;
}

template <typename Key>
void Branch<Key>::Absorb(KeyView<Key> separator, const Branch& right) {
  separators_.emplace_back(separator);
  separators_.insert(separators_.end(), right.separators_.begin(),
                     right.separators_.end());
  children_.insert(children_.end(), right.children_.begin(),
                   right.children_.end());
  Summarize();
}

template <typename Key>
void Branch<Key>::Summarize() {
  key_bytes_ = 0;
  for (const Key& key : separators_) key_bytes_ += BytesOf(key);
  if constexpr (!std::is_integral_v<Key>) {
    heads_.resize(separators_.size());
    if (separators_.empty()) return;
    shared_bytes_ = CommonPrefixSize(separators_.front(), separators_.back());
    for (size_t i = 0; i < heads_.size(); ++i) {
      heads_[i] = HeadOf(separators_[i], shared_bytes_);
    }
  }
}

template class Branch<int64_t>;
template class Branch<std::string>;

}  // namespace firecrest::btree
