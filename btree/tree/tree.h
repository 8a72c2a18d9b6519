// The B+ tree that both rows and indices live in: descent, splits and merges.
//
// Leaves have no sibling links. A reader keeps its leaf and that leaf's fences,
// and reaches a neighbour by descending to a fence. So a split dirties no
// neighbour, no change to the tree can leave a reader on a freed page, and a
// walk ends even in a damaged file, because each step moves the fence onward.

#ifndef FIRECREST_BTREE_TREE_TREE_H_
#define FIRECREST_BTREE_TREE_TREE_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "btree/page/page_cache.h"
#include "btree/tree/branch.h"

namespace firecrest::btree {

// What the table's header records of a tree.
struct Root {
  PageId page = kNoPage;  // kNoPage for an empty tree.
  int height = 0;         // Levels of branches.
  int64_t entries = 0;    // Both exact.
  int64_t leaves = 0;
};

// A leaf to the right of one that was split.
template <typename Key, typename Leaf>
struct Sibling {
  Key separator;
  std::shared_ptr<Leaf> leaf;
};

// A view of one tree; cheap to make. Leaf is a Node with
//
//   using Key;
//   int64_t weight() const;           // Its entries.
//   bool Within(low, high) const;     // All keys lie between these fences.
//   bool Underfull() const;
//   bool CanAbsorb(const Leaf& right) const;
template <typename Leaf>
class Tree {
 public:
  using Key = typename Leaf::Key;
  using View = KeyView<Key>;
  using Inner = Branch<Key>;

  // The keys a page may hold: from `low` up to but not including `high`, where
  // nothing means no limit.
  struct Fences {
    std::optional<View> low;
    std::optional<View> high;
  };

  struct Step {
    PageId page;
    const Inner* branch;
    size_t slot;
  };

  // The way to a leaf. It points into branches, so it lasts only until the pool
  // makes room or the tree changes.
  struct Path {
    absl::InlinedVector<Step, 4> steps;
    PageId leaf = kNoPage;
    Fences fences;
  };

  Tree(PageCache& cache, Root& root) : cache_(&cache), root_(&root) {}

  const Root& root() const { return *root_; }
  PageCache& cache() const { return *cache_; }

  // To the leaf for `key`, or with `below` for the keys just under it. The leaf
  // is kNoPage if the tree is empty.
  absl::Status Descend(View key, bool below, Path& path) const;

  // To the leaf that holds about the entry with `rank` entries before it.
  // Leaves in `rank` how many of those are in that leaf.
  absl::Status DescendToRank(int64_t& rank, Path& path) const;

  // About how many entries lie in the leaves strictly between two.
  static int64_t WeightBetween(const Path& left, const Path& right);

  // The leaf at the end of `path`, checked against its fences.
  absl::StatusOr<const Leaf*> Get(const Path& path) const;
  absl::Status Share(const Path& path, std::shared_ptr<const Leaf>& leaf) const;

  // Descends and opens the leaf for changing; an empty tree gets its first.
  absl::StatusOr<Leaf*> Edit(View key, Path& path);

  // Visits every page, parents first, loading only branches. `level` is 0 for a
  // leaf. A page reached twice is damage.
  using Visitor = absl::FunctionRef<absl::Status(PageId page, int level,
                                                 const Fences& fences)>;
  absl::Status Walk(Visitor visit) const;

 protected:
  struct NewChild {
    Key separator;
    typename Inner::Child child;
  };

  // Two neighbours that fit into one page.
  template <typename T>
  struct Merger {
    PageId left_page;
    T& left;
    View separator;
    PageId right_page;
    const T& right;
  };
  // Moves what the right has into the left.
  template <typename T>
  using Absorber = absl::FunctionRef<absl::Status(const Merger<T>&)>;

  // Ends the change to the leaf, which gained `added` entries or lost them, and
  // has had `siblings` split off. Merges and reweighs as needed.
  absl::Status Settle(const Path& path, Leaf& leaf, int64_t added,
                      std::vector<NewChild> siblings, Absorber<Leaf> absorb);

  // The Absorber for nodes that have all their content in their own page.
  template <typename T>
  static absl::Status AbsorbInMemory(const Merger<T>& merger) {
    merger.left.Absorb(merger.separator, merger.right);
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<const Inner*> GetBranch(PageId page, int level) const;
  template <typename ChooseSlot>
  absl::Status DescendBy(ChooseSlot choose, Path& path) const;
  static void NarrowFences(const Inner& branch, size_t slot, Fences& fences);
  absl::Status CheckFences(const Path& path, const Leaf& leaf,
                           int64_t read_before) const;
  absl::Status WalkFrom(PageId page, int level, const Fences& fences,
                        Visitor visit) const;

  // `depth` is the number of steps of `path` above the page in question.
  absl::Status AddSiblings(const Path& path, size_t depth, int64_t weight,
                           std::vector<NewChild> siblings);
  absl::Status RemoveChild(const Path& path, size_t depth, size_t slot);
  template <typename T>
  absl::StatusOr<bool> MergeWithNeighbour(const Path& path, size_t depth,
                                          Absorber<T> absorb);
  absl::Status Reweigh(const Path& path, size_t depth, int64_t weight);
  void CountLeaves(int64_t added) {
    root_->leaves = std::clamp<int64_t>(root_->leaves + added, 0, kMaxWeight);
  }

  PageCache* cache_;
  Root* root_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TREE_TREE_H_
