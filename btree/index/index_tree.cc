#include "btree/index/index_tree.h"

#include <algorithm>

#include "absl/strings/match.h"

namespace firecrest::btree {

absl::StatusOr<bool> IndexTree::Erase(absl::string_view key, int64_t rowid) {
  if (root().page == kNoPage) return false;
  std::string position(key);
  AppendRowid(rowid, position);
  Path path;
  FC_ASSIGN_OR_RETURN(IndexLeaf * leaf, Edit(position, path));
  const bool removed = leaf->Remove(key, rowid);
  FC_RETURN_IF_ERROR(Settle(path, *leaf, removed ? -1 : 0));
  return removed;
}

absl::StatusOr<std::optional<int64_t>> IndexTree::Find(
    absl::string_view key) const {
  if (root().page == kNoPage) return std::nullopt;
  Path path;
  for (absl::string_view position = key;; position = *path.fences.high) {
    FC_RETURN_IF_ERROR(Descend(position, /*below=*/false, path));
    FC_ASSIGN_OR_RETURN(const IndexLeaf* leaf, Get(path));
    const size_t entry = leaf->LowerBound(key);
    if (leaf->HasKey(entry, key)) return leaf->SegmentAt(entry).first();
    // A fence may fall inside the key, even after its rowids here are gone.
    if (!path.fences.high || !absl::StartsWith(*path.fences.high, key)) {
      return std::nullopt;
    }
  }
}

absl::StatusOr<IndexTree::Extent> IndexTree::Estimate(
    const KeyRange& range) const {
  Extent extent;
  if (root().page == kNoPage || range.low >= range.high) return extent;
  const auto add = [&](const IndexLeaf& leaf, size_t begin, size_t end) {
    extent.pairs += static_cast<double>(leaf.Weight(begin, end));
    extent.segments += static_cast<double>(end - begin);
  };
  Path left;
  FC_RETURN_IF_ERROR(Descend(range.low, /*below=*/false, left));
  FC_ASSIGN_OR_RETURN(const IndexLeaf* first, Get(left));
  const size_t begin = first->LowerBound(range.low);
  if (!left.fences.high || range.high <= *left.fences.high) {
    add(*first, begin, std::max(begin, first->LowerBound(range.high)));
    return extent;
  }
  Path right;
  FC_RETURN_IF_ERROR(Descend(range.high, /*below=*/true, right));
  FC_ASSIGN_OR_RETURN(const IndexLeaf* last, Get(right));
  add(*first, begin, first->size());
  add(*last, 0, last->LowerBound(range.high));
  // The leaves between are taken to have segments like those at the ends.
  const auto between = static_cast<double>(WeightBetween(left, right));
  extent.segments += between * (extent.segments + 1) / (extent.pairs + 1);
  extent.pairs =
      std::min(extent.pairs + between, static_cast<double>(root().entries));
  return extent;
}

absl::Status IndexTree::KeyAtRank(int64_t rank, std::string& key) const {
  Path path;
  FC_RETURN_IF_ERROR(DescendToRank(rank, path));
  FC_ASSIGN_OR_RETURN(const IndexLeaf* leaf, Get(path));
  size_t entry = 0;
  for (; entry + 1 < leaf->size(); ++entry) {
    rank -= static_cast<int64_t>(leaf->CountAt(entry));
    if (rank < 0) break;
  }
  leaf->KeyAt(entry, key);
  return absl::OkStatus();
}

absl::Status IndexTree::Settle(const Path& path, IndexLeaf& leaf,
                               int64_t added) {
  std::vector<NewChild> siblings;
  for (auto& [separator, sibling] : leaf.Shed()) {
    const int64_t weight = sibling->weight();
    siblings.push_back(
        {std::move(separator), {cache().Add(std::move(sibling)), weight}});
  }
  return Tree::Settle(path, leaf, added, std::move(siblings),
                      AbsorbInMemory<IndexLeaf>);
}

absl::Status IndexWriter::Add(absl::string_view key,
                              absl::Span<const int64_t> rowids) {
  while (!rowids.empty()) {
    if (leaf_ == nullptr) {
      FC_ASSIGN_OR_RETURN(leaf_,
                          tree_.Edit(Position(key, rowids.front()), path_));
      weight_before_ = leaf_->weight();
    }
    const size_t count = CountInLeaf(key, rowids);
    const size_t taken = count > 0 ? leaf_->Add(key, rowids.first(count)) : 0;
    rowids.remove_prefix(taken);
    added_ += taken;
    if (count == 0 || leaf_->Overfull()) {
      FC_RETURN_IF_ERROR(Finish());
      FC_RETURN_IF_ERROR(tree_.cache().pool().MakeRoomToWrite());
    }
  }
  return absl::OkStatus();
}

absl::Status IndexWriter::Finish() {
  IndexLeaf* leaf = std::exchange(leaf_, nullptr);
  if (leaf == nullptr) return absl::OkStatus();
  return tree_.Settle(path_, *leaf, leaf->weight() - weight_before_);
}

size_t IndexWriter::CountInLeaf(absl::string_view key,
                                absl::Span<const int64_t> rowids) {
  if (!path_.fences.high) return rowids.size();
  const absl::string_view fence = *path_.fences.high;
  if (!absl::StartsWith(fence, key)) return key < fence ? rowids.size() : 0;
  const auto in_leaf = [&](int64_t rowid) {
    return Position(key, rowid) < fence;
  };
  return std::ranges::partition_point(rowids, in_leaf) - rowids.begin();
}

absl::string_view IndexWriter::Position(absl::string_view key, int64_t rowid) {
  position_.assign(key.data(), key.size());
  AppendRowid(rowid, position_);
  return position_;
}

}  // namespace firecrest::btree
