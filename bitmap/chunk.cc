#include "bitmap/chunk.h"

#include <algorithm>
#include <bit>

namespace firecrest::bitmap {
namespace {

// For so many offsets it pays to clear a bitset instead of comparing them.
constexpr size_t kWorthABitset = 48;

Bitset BitsetOf(absl::Span<const uint16_t> offsets) {
  Bitset members{};
  for (const uint16_t offset : offsets) SetBit(members.data(), offset);
  return members;
}

}  // namespace

void Chunk::Add(absl::Span<const int64_t> rowids) {
  if (bitset_) {
    uint64_t* words = bitset_->data();
    for (const int64_t rowid : rowids)
      SetBit(words, static_cast<uint16_t>(rowid));
  } else {
    sealed_ &=
        array_.empty() || array_.back() < static_cast<uint16_t>(rowids[0]);
    // Narrowing keeps the low bits.
    array_.insert(array_.end(), rowids.begin(), rowids.end());
  }
}

void Chunk::Widen(std::unique_ptr<Bitset> storage) {
  bitset_ = std::move(storage);
  bitset_->fill(0);
  for (const uint16_t offset : array_) SetBit(bitset_->data(), offset);
  array_.clear();
}

void Chunk::Sort() {
  if (array_.size() < kWorthABitset) {
    std::sort(array_.begin(), array_.end());
    array_.erase(std::unique(array_.begin(), array_.end()), array_.end());
    return;
  }
  const Bitset members = BitsetOf(array_);
  array_.clear();
  std::array<int64_t, kWordBits * kWordBits> offsets;
  for (size_t word = 0; word < kChunkWords; word += kWordBits) {
    const size_t count = BestKernels().positions(
        &members[word], kWordBits, static_cast<int64_t>(word * kWordBits),
        offsets.data());
    array_.insert(array_.end(), offsets.data(), offsets.data() + count);
  }
}

uint16_t Chunk::Front() const {
  if (!bitset_) return std::ranges::min(array_);
  size_t i = 0;
  while ((*bitset_)[i] == 0) ++i;
  return i * kWordBits + std::countr_zero((*bitset_)[i]);
}

uint16_t Chunk::Back() const {
  if (!bitset_) return std::ranges::max(array_);
  size_t i = kChunkWords - 1;
  while ((*bitset_)[i] == 0) --i;
  return i * kWordBits + std::bit_width((*bitset_)[i]) - 1;
}

void Chunk::Extract(std::vector<int64_t>& out) const {
  if (bitset_) {
    const Kernels& kernels = BestKernels();
    out.resize(kernels.count(bitset_->data(), kChunkWords));
    kernels.positions(bitset_->data(), kChunkWords, first_rowid(), out.data());
    return;
  }
  out.resize(array_.size());
  for (size_t i = 0; i < out.size(); ++i) out[i] = first_rowid() + array_[i];
}

template <typename Keep>
bool Chunk::KeepIf(Keep keep) {
  uint16_t* kept = array_.data();
  for (const uint16_t offset : array_) {
    *kept = offset;
    kept += keep(offset) ? 1 : 0;
  }
  array_.resize(kept - array_.data());
  return !array_.empty();
}

bool Chunk::IntersectWith(Chunk& other) {
  if (bitset_ && other.bitset_) {
    return BestKernels().intersect(words(), other.words(), kChunkWords);
  }
  // The shorter array is tested against the other side.
  if (bitset_ || (!other.bitset_ && other.array_.size() < array_.size())) {
    std::swap(*this, other);
  }
  if (other.array_.size() < kWorthABitset) other.Seal();
  if (other.bitset_ || (other.sealed_ && array_.size() < kWorthABitset / 4)) {
    return KeepIf([&](uint16_t offset) { return other.Contains(offset); });
  }
  const Bitset members = BitsetOf(other.array_);
  return KeepIf(
      [&](uint16_t offset) { return TestBit(members.data(), offset); });
}

void Chunk::UnionWith(Chunk& other) {
  if (bitset_ && other.bitset_) {
    return BestKernels().unite(words(), other.words(), kChunkWords);
  }
  if (other.bitset_) std::swap(*this, other);
  for (const uint16_t offset : other.array_) Add(offset);
}

}  // namespace firecrest::bitmap
