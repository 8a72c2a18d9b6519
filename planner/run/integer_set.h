// Integers from a narrow range as a bit each, to test a leaf's codes against.

#ifndef FIRECREST_PLANNER_RUN_INTEGER_SET_H_
#define FIRECREST_PLANNER_RUN_INTEGER_SET_H_

#include <cstdint>
#include <vector>

#include "bitmap/kernels.h"
#include "bitmap/window.h"
#include "btree/rows/column_view.h"
#include "planner/run/row_mask.h"

namespace firecrest::planner {

class IntegerSet {
 public:
  // Whether `count` members in `range` are worth a bit for all of it.
  static bool Suits(bitmap::Window range, size_t count, size_t budget_bytes);

  // Empty at first. `range` suits.
  explicit IntegerSet(bitmap::Window range)
      : range_(range),
        size_(btree::CodesNeeded(range)),
        words_(bitmap::WordsFor(size_)) {}

  bitmap::Window range() const { return range_; }

  // Within the range.
  void Add(int64_t number) {
    bitmap::SetBit(words_.data(), btree::Distance(range_.low, number));
  }

  bool Contains(int64_t number) const {
    const uint64_t bit = btree::Distance(range_.low, number);
    return (bit < size_) &
           bitmap::TestBit(words_.data(), std::min(bit, size_ - 1));
  }

  size_t Count() const {
    return bitmap::BestKernels().count(words_.data(), words_.size());
  }
  std::vector<int64_t> Members() const;

  // Clears the rows whose ordinal is no member. It may keep NULLs. False if no
  // row is left, and then the mask is void. `column` has no dictionary.
  bool Narrow(const btree::ColumnView& column, RowMask& mask) const;

 private:
  bitmap::Window range_;
  uint64_t size_;
  std::vector<uint64_t> words_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_INTEGER_SET_H_
