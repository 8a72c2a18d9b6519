// Finds each row's group in a HashTable.
//
// Keys that are integers from a narrow range, or texts, which have their
// numbers, first try an array. That is only a cache of the table, so it knows
// nothing of collations or of spilling.

#ifndef FIRECREST_PLANNER_BLOCKS_GROUPER_H_
#define FIRECREST_PLANNER_BLOCKS_GROUPER_H_

#include <vector>

#include "planner/blocks/row_keys.h"
#include "planner/run/hash_table.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

class Grouper {
 public:
  Grouper(std::vector<btree::Collation> collations,
          HashTable::Aggregate aggregate, Context& context);

  // Fills groups() for `rows`. Returns those that are the first of their group.
  Rows Assign(Vectors keys, Rows rows);

  // By position, the numbers in the table.
  const uint32_t* groups() const { return groups_.data(); }

  HashTable& table() { return table_; }
  absl::Status Spill();

 private:
  // The values of one key that the array has room for. Place 0 is for NULL.
  struct Axis {
    Kinds kind = 0;
    int64_t low = 0;  // At place 1.
    int bits = 0;
  };

  bool Place(Vectors keys, Rows rows);
  bool Widen(Vectors keys, Rows rows);
  Rows Look(Vectors keys, Rows rows);
  Rows LookThroughArray(Vectors keys, Rows rows);

  Context& context_;
  RowKeys bytes_;
  HashTable table_;
  std::vector<Axis> axes_;
  std::vector<uint32_t> array_;  // The number plus one.
  uint64_t generation_ = 0;      // Of the strings.
  size_t rows_ = 0;              // So far.
  size_t next_try_ = 0;          // For an array, after one was too large.
  PerRow<uint32_t> places_;
  PerRow<uint32_t> groups_;
  PerRow<uint16_t> missing_;
  PerRow<uint16_t> unseen_;
  PerRow<uint16_t> fresh_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_GROUPER_H_
