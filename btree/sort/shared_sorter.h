// An external sort that several threads fill and sort.

#ifndef FIRECREST_BTREE_SORT_SHARED_SORTER_H_
#define FIRECREST_BTREE_SORT_SHARED_SORTER_H_

#include <deque>
#include <vector>

#include "btree/sort/sorter.h"
#include "btree/workspace.h"

namespace firecrest::btree {

// Each thread adds to a part of its own. Reading merges the parts, and is
// otherwise as with a Sorter. With one part it is just that.
class SharedSorter {
 public:
  // `workspace` outlives it, and the parts share its bytes.
  SharedSorter(const Workspace& workspace, size_t parts, PairBuffer::Keys keys);

  size_t size() const { return parts_.size(); }
  Sorter& part(size_t number) { return parts_[number].sorter; }

  // Ends the input of about so many pairs, and sorts the parts side by side.
  absl::Status Sort(size_t pairs);

  absl::StatusOr<bool> Next();
  PairBuffer::Group group() const { return group_; }

  bool spilled() const;

 private:
  struct Part {
    Part(const Workspace& whole, size_t parts, PairBuffer::Keys keys);

    Workspace workspace;
    Sorter sorter;
    PairBuffer::Group group;  // What is left of its current one.
  };

  absl::Status Enqueue(Part& part);

  const Workspace& workspace_;
  std::deque<Part> parts_;
  GroupHeap<Part> heap_;
  Part* current_ = nullptr;  // It gave group_, and is not in the heap.
  PairBuffer::Group group_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_SHARED_SORTER_H_
