// Finds the rows of a RowStore by their keys.

#ifndef FIRECREST_PLANNER_EXEC_KEY_INDEX_H_
#define FIRECREST_PLANNER_EXEC_KEY_INDEX_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "bitmap/bitmap.h"
#include "planner/exec/key_table.h"

namespace firecrest::planner::exec {

// Each key is stored once. Its rows form a chain, in the order that they came,
// which ends with row 0. A key with a NULL equals none.
class KeyIndex {
 public:
  // What it may take for each row.
  static constexpr size_t kBytesPerRow = 48;

  // With `range`, which holds all keys, they are single integers and index an
  // array.
  KeyIndex(const std::vector<btree::Collation>& collations,
           std::optional<bitmap::Window> range);
  static bool SuitsArray(bitmap::Window range, size_t rows,
                         size_t budget_bytes);

  // The next rows of the store, at the first positions of a chunk.
  void Add(Vectors keys, size_t count);
  // After the last of them.
  void Seal();

  // Sets firsts[row] to the start of its chain.
  void Find(Vectors keys, Rows rows, uint32_t* firsts);
  const uint32_t* next() const { return next_.data(); }
  bool unique() const { return unique_; }

 private:
  size_t PlaceOf(int64_t key) const {
    return std::min<uint64_t>(btree::Distance(range_->low, key),
                              firsts_.size() - 1);
  }
  void FindInArray(const Vector& key, Rows rows, uint32_t* firsts) const;

  KeyTable table_;
  std::optional<bitmap::Window> range_;
  // By the key's number or its place in the range. After the last comes a 0.
  std::vector<uint32_t> firsts_;
  // Until Seal(), a row's place in firsts_ plus one.
  std::vector<uint32_t> next_ = {0};
  PerRow<uint16_t> valid_;
  bool unique_ = true;
};

// What a KeyIndex will take, which is far less for integers that lie close.
class IndexSize {
 public:
  // `key` is null unless the key is one column.
  void Add(const Vector* key, Rows rows);
  size_t bytes() const;

 private:
  size_t rows_ = 0;
  bool has_only_integers_ = true;
  int64_t least_ = INT64_MAX;
  int64_t greatest_ = INT64_MIN;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_KEY_INDEX_H_
