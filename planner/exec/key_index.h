// Finds the rows of a RowStore by their keys.

#ifndef FIRECREST_PLANNER_EXEC_KEY_INDEX_H_
#define FIRECREST_PLANNER_EXEC_KEY_INDEX_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "bitmap/bitmap.h"
#include "btree/spare_blocks.h"
#include "planner/exec/key_table.h"
#include "planner/exec/row_store.h"

namespace firecrest::planner::exec {

// Numbers the integers low, low + stride, low + 2 * stride and so on from 0.
class Progression {
 public:
  Progression(int64_t low, uint64_t stride);

  // Any other integer gets more than UINT64_MAX / stride. Multiplying by an
  // inverse divides exactly what can be divided (Granlund and Montgomery,
  // 1994).
  uint64_t PlaceOf(int64_t number) const {
    return std::rotr(btree::Distance(low_, number) * inverse_, shift_);
  }

  uint64_t stride() const { return stride_; }

  // Shortens the stride until `number`, which is not below `low`, has a place.
  void Include(int64_t number);

 private:
  int64_t low_;
  uint64_t stride_;       // Zero until a second number has been included.
  uint64_t inverse_ = 1;  // Of its odd part, modulo 2 to the 64th.
  int shift_ = 0;
  uint64_t last_place_ = 0;
};

// Each key is stored once. Its rows form a chain, in the order that they came,
// which ends with row 0. A key with a NULL equals none.
class KeyIndex {
 public:
  // What it may take for each row.
  static constexpr size_t kBytesPerRow = 48;

  // Single integers that index an array: `last` is the place of the greatest.
  struct Array {
    Progression keys;
    uint64_t last = 0;
  };

  KeyIndex(const std::vector<btree::Collation>& collations,
           std::optional<Array> array, size_t rows);

  // Nothing unless the values of `key` are integers that lie close enough, or
  // that do so but for a common stride.
  static absl::StatusOr<std::optional<Array>> ArrayFor(RowStore& store,
                                                       const Expression& key,
                                                       size_t budget_bytes);

  // The next rows of the store, at the first positions of a chunk.
  void Add(Vectors keys, size_t count);
  // After the last of them.
  absl::Status Seal(const btree::Workspace& workspace);

  // From then on, each thread looks keys up with one of these.
  KeyTable Finder() const { return table_.Finder(); }

  // Sets firsts[row] to the start of its chain.
  void Find(Vectors keys, Rows rows, KeyTable& finder, uint32_t* firsts) const;
  const uint32_t* next() const { return next_.data(); }
  bool unique() const { return unique_; }

 private:
  size_t PlaceOf(int64_t key) const {
    return std::min<uint64_t>(array_->keys.PlaceOf(key), firsts_.size() - 1);
  }
  void FindInArray(const Vector& key, Rows rows, uint32_t* firsts) const;

  KeyTable table_;
  std::optional<Array> array_;
  // By the key's number or its place in the array. After the last comes a 0.
  btree::WorkVector<uint32_t> firsts_;
  // Until Seal(), a row's place in firsts_ plus one.
  btree::WorkVector<uint32_t> next_ = {0};
  PerRow<uint16_t> valid_;
  size_t rows_;
  std::optional<size_t> first_staged_;  // A row.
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
