// Merges sorted sequences of groups.

#ifndef FIRECREST_BTREE_SORT_GROUP_HEAP_H_
#define FIRECREST_BTREE_SORT_GROUP_HEAP_H_

#include <algorithm>
#include <vector>

#include "btree/sort/pair_buffer.h"

namespace firecrest::btree {

// A Source has a member `group`, which is what is left of its current one.
template <typename Source>
class GroupHeap {
 public:
  void Clear() { heap_.clear(); }

  // Its group is not empty.
  void Push(Source& source) {
    heap_.push_back(&source);
    std::ranges::push_heap(heap_, ComesLater);
  }

  // Moves the least pairs from a source's group to `least`, and returns that
  // source, which is no longer in the heap. Null if there is none.
  Source* Pop(PairBuffer::Group& least) {
    if (heap_.empty()) return nullptr;
    std::ranges::pop_heap(heap_, ComesLater);
    Source* const source = heap_.back();
    heap_.pop_back();
    least = source->group;
    // Another source may have numbers of this key that fall among these.
    if (least.numbers.size() > 1 && !heap_.empty() &&
        heap_.front()->group.key == least.key) {
      const int64_t limit = heap_.front()->group.numbers.front();
      least.numbers =
          least.numbers.first(std::ranges::upper_bound(least.numbers, limit) -
                              least.numbers.begin());
    }
    source->group.numbers.remove_prefix(least.numbers.size());
    return source;
  }

 private:
  static bool ComesLater(const Source* a, const Source* b) {
    const int order = a->group.key.compare(b->group.key);
    if (order != 0) return order > 0;
    return a->group.numbers.front() > b->group.numbers.front();
  }

  std::vector<Source*> heap_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_GROUP_HEAP_H_
