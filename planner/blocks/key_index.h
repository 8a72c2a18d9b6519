// Finds the rows of a RowStore by their keys.

#ifndef FIRECREST_PLANNER_BLOCKS_KEY_INDEX_H_
#define FIRECREST_PLANNER_BLOCKS_KEY_INDEX_H_

#include <algorithm>
#include <optional>
#include <vector>

#include "bitmap/window.h"
#include "btree/bytes.h"
#include "btree/sort/key_numbers.h"
#include "planner/blocks/row_keys.h"

namespace firecrest::planner {

// The rows of one key form a chain that ends with row 0. A key with a NULL
// equals none.
class KeyIndex {
 public:
  // What it may take for each row.
  static constexpr size_t kBytesPerRow = 64;

  // With `range`, which holds all keys, they are single integers and index an
  // array.
  KeyIndex(std::vector<btree::Collation> collations,
           std::optional<bitmap::Window> range, Strings& strings);

  static bool SuitsArray(bitmap::Window range, size_t rows,
                         size_t budget_bytes);

  // The next rows of the store, at the first positions of a chunk.
  void Add(Vectors keys, size_t count);

  // Sets firsts[row] to the start of its chain.
  void Find(Vectors keys, Rows rows, uint32_t* firsts);

  const uint32_t* next() const { return next_.data(); }
  bool unique() const { return unique_; }

 private:
  uint32_t& InArray(int64_t key) {
    return firsts_[std::min<uint64_t>(btree::Distance(range_->low, key),
                                      firsts_.size() - 1)];
  }
  uint32_t FindOne(Vectors keys, size_t row);

  RowKeys bytes_;
  Strings& strings_;
  std::optional<bitmap::Window> range_;
  btree::KeyNumbers numbers_;
  // By the key's number or its place in the range. After the range comes a 0.
  std::vector<uint32_t> firsts_;
  std::vector<uint32_t> next_ = {0};
  PerString<uint32_t>
      by_text_;  // The first row plus one, for a key that is one text.
  PerRow<uint16_t> valid_;
  bool unique_ = true;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_KEY_INDEX_H_
