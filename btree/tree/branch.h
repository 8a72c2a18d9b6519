// An inner page of a B+ tree.

#ifndef FIRECREST_BTREE_TREE_BRANCH_H_
#define FIRECREST_BTREE_TREE_BRANCH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "absl/strings/string_view.h"
#include "btree/page/node.h"

namespace firecrest::btree {

// More entries than any file holds; it keeps sums of weights from overflowing.
inline constexpr int64_t kMaxWeight = int64_t{1} << 46;

// Row trees have int64_t keys and index trees std::string keys.
template <typename Key>
using KeyView =
    std::conditional_t<std::is_integral_v<Key>, Key, absl::string_view>;

// Child i holds the keys from separator i - 1 up to but not including
// separator i. Its weight is the number of entries below it, to within about an
// eighth per level: keeping it exact would rewrite every branch on each commit.
template <typename Key>
class Branch final : public Node {
 public:
  static constexpr PageKind kKind =
      std::is_integral_v<Key> ? PageKind::kRowBranch : PageKind::kIndexBranch;

  struct Child {
    PageId page = kNoPage;
    int64_t weight = 0;
  };

  // `level` is 1 just above the leaves.
  Branch(int level, Child only) : level_(level), children_{only} {}

  static std::shared_ptr<Branch> Decode(Image image);
  void Encode(std::string& out) override;
  size_t MemoryBytes() const override;

  int level() const { return level_; }
  size_t size() const { return children_.size(); }
  const Child& child(size_t slot) const { return children_[slot]; }
  KeyView<Key> separator(size_t slot) const { return separators_[slot]; }

  // The child that holds `key`, or with `below` the keys just under it.
  size_t SlotFor(KeyView<Key> key, bool below) const;

  // Of the children from `begin` up to but not including `end`.
  int64_t Weight(size_t begin, size_t end) const;
  int64_t weight() const { return Weight(0, size()); }

  void SetWeight(size_t slot, int64_t weight) {
    children_[slot].weight = weight;
  }

  // Adds a child to the right of `slot`.
  void InsertAfter(size_t slot, Key separator, Child child);

  // The left neighbour, or else the right, takes over the child's keys.
  void Remove(size_t slot);

  bool Within(std::optional<KeyView<Key>> low,
              std::optional<KeyView<Key>> high) const {
    return separators_.empty() || ((!low || *low < separator(0)) &&
                                   (!high || separator(size() - 2) < *high));
  }

  bool Overfull() const;
  bool Underfull() const;

  // Moves the upper children to `right` and returns the separator between the
  // two.
  Key SplitInto(std::shared_ptr<Branch>& right);

  bool CanAbsorb(const Branch& right) const;
  void Absorb(KeyView<Key> separator, const Branch& right);

 private:
  size_t EncodedSizeBound() const;
  // After the separators changed.
  void Summarize();

  int level_;
  std::vector<Key> separators_;
  std::vector<Child> children_;
  size_t key_bytes_ = 0;
  // For strings: how many bytes all separators share, and the head of the rest
  // of each. Searching these seldom has to reach for a string.
  size_t shared_bytes_ = 0;
  std::vector<uint64_t> heads_;
};

extern template class Branch<int64_t>;
extern template class Branch<std::string>;

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TREE_BRANCH_H_
