#include "btree/tree/tree.h"

#include <algorithm>
#include <cstdlib>

#include "bitmap/hash_table.h"
#include "btree/index/index_leaf.h"
#include "btree/rows/row_leaf.h"

namespace firecrest::btree {
namespace {

absl::Status OutOfOrder(PageId page) {
  return Damaged(page, "holds keys that belong elsewhere");
}

}  // namespace

template <typename Leaf>
auto Tree<Leaf>::GetBranch(PageId page, int level) const
    -> absl::StatusOr<const Inner*> {
  FC_ASSIGN_OR_RETURN(const Inner* branch, cache_->Get<Inner>(page));
  // Levels fall by one on the way down, so no path can be a cycle.
  if (branch->level() != level) return Damaged(page, "is at the wrong level");
  return branch;
}

template <typename Leaf>
void Tree<Leaf>::NarrowFences(const Inner& branch, size_t slot,
                              Fences& fences) {
  if (slot > 0) fences.low = branch.separator(slot - 1);
  if (slot + 1 < branch.size()) fences.high = branch.separator(slot);
}

template <typename Leaf>
template <typename ChooseSlot>
absl::Status Tree<Leaf>::DescendBy(ChooseSlot choose, Path& path) const {
  path.steps.clear();
  path.fences = {};
  PageId page = root_->page;
  for (int level = root_->height; level > 0; --level) {
    FC_ASSIGN_OR_RETURN(const Inner* branch, GetBranch(page, level));
    const Step& step =
        path.steps.emplace_back(Step{page, branch, choose(*branch)});
    NarrowFences(*branch, step.slot, path.fences);
    page = branch->child(step.slot).page;
    if (page == kNoPage) return Damaged(step.page, "is malformed");
  }
  path.leaf = page;
  return absl::OkStatus();
}

template <typename Leaf>
absl::Status Tree<Leaf>::Descend(View key, bool below, Path& path) const {
  return DescendBy(
      [&](const Inner& branch) { return branch.SlotFor(key, below); }, path);
}

template <typename Leaf>
absl::Status Tree<Leaf>::DescendToRank(int64_t& rank, Path& path) const {
  const auto choose = [&](const Inner& branch) {
    size_t slot = 0;
    while (slot + 1 < branch.size() && rank >= branch.child(slot).weight) {
      rank -= branch.child(slot++).weight;
    }
    return slot;
  };
  return DescendBy(choose, path);
}

template <typename Leaf>
int64_t Tree<Leaf>::WeightBetween(const Path& left, const Path& right) {
  int64_t weight = 0;
  for (size_t i = 0; i < left.steps.size(); ++i) {
    const Step& from = left.steps[i];
    const Step& to = right.steps[i];
    if (from.page == to.page) {
      weight += from.branch->Weight(from.slot + 1, to.slot);
    } else {
      weight += from.branch->Weight(from.slot + 1, from.branch->size()) +
                to.branch->Weight(0, to.slot);
    }
  }
  return weight;
}

// Comparing rowids is free; keys are compared only when the leaf is loaded.
template <typename Leaf>
absl::Status Tree<Leaf>::CheckFences(const Path& path, const Leaf& leaf,
                                     int64_t read_before) const {
  const bool check =
      std::is_integral_v<Key> || cache_->counters().read != read_before;
  if (!check || leaf.Within(path.fences.low, path.fences.high)) {
    return absl::OkStatus();
  }
  cache_->Forget(path.leaf);
  return OutOfOrder(path.leaf);
}

template <typename Leaf>
absl::StatusOr<const Leaf*> Tree<Leaf>::Get(const Path& path) const {
  const int64_t read_before = cache_->counters().read;
  FC_ASSIGN_OR_RETURN(const Leaf* leaf, cache_->Get<Leaf>(path.leaf));
  FC_RETURN_IF_ERROR(CheckFences(path, *leaf, read_before));
  return leaf;
}

template <typename Leaf>
absl::Status Tree<Leaf>::Share(const Path& path,
                               std::shared_ptr<const Leaf>& leaf) const {
  const int64_t read_before = cache_->counters().read;
  FC_RETURN_IF_ERROR(cache_->Share(path.leaf, leaf));
  return CheckFences(path, *leaf, read_before);
}

template <typename Leaf>
absl::StatusOr<Leaf*> Tree<Leaf>::Edit(View key, Path& path) {
  if (root_->page == kNoPage) {
    root_->page = cache_->Add(std::make_shared<Leaf>());
    root_->leaves = 1;
  }
  FC_RETURN_IF_ERROR(Descend(key, /*below=*/false, path));
  FC_RETURN_IF_ERROR(Get(path).status());
  return cache_->Edit<Leaf>(path.leaf);
}

template <typename Leaf>
absl::Status Tree<Leaf>::Settle(const Path& path, Leaf& leaf, int64_t added,
                                std::vector<NewChild> siblings,
                                Absorber<Leaf> absorb) {
  root_->entries = std::clamp<int64_t>(root_->entries + added, 0, kMaxWeight);
  const size_t depth = path.steps.size();
  if (leaf.weight() == 0) {
    cache_->Free(path.leaf);
    CountLeaves(-1);
    return RemoveChild(path, depth, depth > 0 ? path.steps.back().slot : 0);
  }
  CountLeaves(std::ssize(siblings));
  cache_->Resized(path.leaf);
  if (!siblings.empty()) {
    return AddSiblings(path, depth, leaf.weight(), std::move(siblings));
  }
  if (added < 0 && leaf.Underfull()) {
    FC_ASSIGN_OR_RETURN(const bool merged,
                        MergeWithNeighbour<Leaf>(path, depth, absorb));
    if (merged) return absl::OkStatus();
  }
  return Reweigh(path, depth, leaf.weight());
}

template <typename Leaf>
absl::Status Tree<Leaf>::AddSiblings(const Path& path, size_t depth,
                                     int64_t weight,
                                     std::vector<NewChild> siblings) {
  if (depth == 0) {
    root_->page = cache_->Add(std::make_shared<Inner>(
        ++root_->height, typename Inner::Child{root_->page, weight}));
  }
  const PageId page = depth == 0 ? root_->page : path.steps[depth - 1].page;
  size_t slot = depth == 0 ? 0 : path.steps[depth - 1].slot;
  FC_ASSIGN_OR_RETURN(Inner * parent, cache_->Edit<Inner>(page));
  parent->SetWeight(slot, weight);
  for (NewChild& sibling : siblings) {
    parent->InsertAfter(slot++, std::move(sibling.separator), sibling.child);
  }
  siblings.clear();
  if (depth > 0 && parent->Overfull()) {
    std::shared_ptr<Inner> right;
    Key separator = parent->SplitInto(right);
    const int64_t right_weight = right->weight();
    siblings.push_back(
        {std::move(separator), {cache_->Add(std::move(right)), right_weight}});
  }
  cache_->Resized(page);
  if (depth == 0) return absl::OkStatus();
  if (siblings.empty()) return Reweigh(path, depth - 1, parent->weight());
  return AddSiblings(path, depth - 1, parent->weight(), std::move(siblings));
}

template <typename Leaf>
absl::Status Tree<Leaf>::RemoveChild(const Path& path, size_t depth,
                                     size_t slot) {
  if (depth == 0) {
    *root_ = {};
    return absl::OkStatus();
  }
  const PageId page = path.steps[--depth].page;
  FC_ASSIGN_OR_RETURN(Inner * parent, cache_->Edit<Inner>(page));
  parent->Remove(slot);
  cache_->Resized(page);
  if (parent->size() == 0) {
    cache_->Free(page);
    return RemoveChild(path, depth, depth > 0 ? path.steps[depth - 1].slot : 0);
  }
  if (depth == 0 && parent->size() == 1) {
    root_->page = parent->child(0).page;
    --root_->height;
    cache_->Free(page);
    return absl::OkStatus();
  }
  if (parent->Underfull()) {
    FC_ASSIGN_OR_RETURN(
        const bool merged,
        MergeWithNeighbour<Inner>(path, depth, AbsorbInMemory<Inner>));
    if (merged) return absl::OkStatus();
  }
  return Reweigh(path, depth, parent->weight());
}

// Pages that do not fit into one stay as they are. Sharing entries out between
// them would dirty three pages to free none.
template <typename Leaf>
template <typename T>
absl::StatusOr<bool> Tree<Leaf>::MergeWithNeighbour(const Path& path,
                                                    size_t depth,
                                                    Absorber<T> absorb) {
  if (depth == 0) return false;
  const auto [page, branch, slot] = path.steps[depth - 1];
  const size_t end = std::min(slot + 1, branch->size() - 1);
  for (size_t i = slot > 0 ? slot - 1 : 0; i < end; ++i) {
    const PageId left_page = branch->child(i).page;
    const PageId right_page = branch->child(i + 1).page;
    FC_ASSIGN_OR_RETURN(const T* left, cache_->Get<T>(left_page));
    FC_ASSIGN_OR_RETURN(const T* right, cache_->Get<T>(right_page));
    if (!left->CanAbsorb(*right)) continue;
    if (left_page == right_page ||
        !left->Within(std::nullopt, branch->separator(i)) ||
        !right->Within(branch->separator(i), std::nullopt)) {
      return OutOfOrder(page);
    }
    FC_ASSIGN_OR_RETURN(T * merged, cache_->Edit<T>(left_page));
    FC_RETURN_IF_ERROR(
        absorb({left_page, *merged, branch->separator(i), right_page, *right}));
    cache_->Resized(left_page);
    cache_->Free(right_page);
    if constexpr (std::is_same_v<T, Leaf>) CountLeaves(-1);
    FC_ASSIGN_OR_RETURN(Inner * parent, cache_->Edit<Inner>(page));
    parent->SetWeight(i, merged->weight());
    FC_RETURN_IF_ERROR(RemoveChild(path, depth, i + 1));
    return true;
  }
  return false;
}

template <typename Leaf>
absl::Status Tree<Leaf>::Reweigh(const Path& path, size_t depth,
                                 int64_t weight) {
  while (depth > 0) {
    const Step& step = path.steps[--depth];
    const int64_t recorded = step.branch->child(step.slot).weight;
    if (std::abs(weight - recorded) <= recorded / 8) break;
    FC_ASSIGN_OR_RETURN(Inner * parent, cache_->Edit<Inner>(step.page));
    parent->SetWeight(step.slot, weight);
    weight = parent->weight();
  }
  return absl::OkStatus();
}

template <typename Leaf>
absl::Status Tree<Leaf>::Walk(Visitor visit) const {
  if (root_->page == kNoPage) return absl::OkStatus();
  bitmap::HashSet<PageId> seen;
  const auto visit_once = [&](PageId page, int level, const Fences& fences) {
    if (!seen.insert(page).second) return Damaged(page, "is reached twice");
    return visit(page, level, fences);
  };
  return WalkFrom(root_->page, root_->height, {}, visit_once);
}

template <typename Leaf>
absl::Status Tree<Leaf>::WalkFrom(PageId page, int level, const Fences& fences,
                                  Visitor visit) const {
  cache_->pool().MakeRoomToRead();
  FC_RETURN_IF_ERROR(visit(page, level, fences));
  if (level == 0) return absl::OkStatus();
  FC_RETURN_IF_ERROR(GetBranch(page, level).status());
  std::shared_ptr<const Inner> branch;
  FC_RETURN_IF_ERROR(cache_->Share(page, branch));
  if (!branch->Within(fences.low, fences.high)) return OutOfOrder(page);
  for (size_t slot = 0; slot < branch->size(); ++slot) {
    Fences inner = fences;
    NarrowFences(*branch, slot, inner);
    FC_RETURN_IF_ERROR(
        WalkFrom(branch->child(slot).page, level - 1, inner, visit));
  }
  return absl::OkStatus();
}

template class Tree<RowLeaf>;
template class Tree<IndexLeaf>;

}  // namespace firecrest::btree
