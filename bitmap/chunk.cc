#include "bitmap/chunk.h"

#include <algorithm>
#include <bit>

namespace firecrest::bitmap {

void Chunk::Widen(std::unique_ptr<Bitset> storage) {
  bitset_ = std::move(storage);
  bitset_->fill(0);
  for (const uint16_t offset : array_) SetBit(bitset_->data(), offset);
  array_.clear();
}

void Chunk::Seal() {
  if (!std::is_sorted(array_.begin(), array_.end())) {
    std::sort(array_.begin(), array_.end());
  }
  array_.erase(std::unique(array_.begin(), array_.end()), array_.end());
}

uint16_t Chunk::Front() const {
  if (!bitset_) return array_.front();
  size_t i = 0;
  while ((*bitset_)[i] == 0) ++i;
  return i * kWordBits + std::countr_zero((*bitset_)[i]);
}

uint16_t Chunk::Back() const {
  if (!bitset_) return array_.back();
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

bool Chunk::IntersectWith(Chunk& other) {
  if (bitset_ && other.bitset_) {
    return BestKernels().intersect(words(), other.words(), kChunkWords);
  }
  // The shorter array is tested against the other side.
  if (bitset_ || (!other.bitset_ && other.array_.size() < array_.size())) {
    std::swap(*this, other);
  }
  const auto absent = [&](uint16_t offset) { return !other.Contains(offset); };
  array_.erase(std::remove_if(array_.begin(), array_.end(), absent),
               array_.end());
  return !array_.empty();
}

void Chunk::UnionWith(Chunk& other) {
  if (bitset_ && other.bitset_) {
    return BestKernels().unite(words(), other.words(), kChunkWords);
  }
  if (other.bitset_) std::swap(*this, other);
  for (const uint16_t offset : other.array_) Add(offset);
}

}  // namespace firecrest::bitmap
