// Numbers the distinct keys of some rows from 0, in the order that they come.
//
// Keys that are integers from a narrow range, or texts by their numbers, first
// try an array. That is only a cache of the hash table. Integers that come in
// ascending order need neither, since each is the last one or new.

#ifndef FIRECREST_PLANNER_EXEC_GROUP_TABLE_H_
#define FIRECREST_PLANNER_EXEC_GROUP_TABLE_H_

#include <cstdint>
#include <vector>

#include "btree/spare_blocks.h"
#include "planner/exec/key_table.h"
#include "planner/vectors/context.h"

namespace firecrest::planner::exec {

class GroupTable {
 public:
  GroupTable(const std::vector<btree::Collation>& collations, Context& context);

  struct Assigned {
    Rows known;     // Those that have a group,
    Rows fresh;     // the ones among them that are the first of theirs,
    Rows homeless;  // and those whose key is new to a closed table.
  };

  // Fills groups() for the known rows. The result is valid until the next call.
  Assigned Assign(Vectors keys, Rows rows);
  const uint32_t* groups() const { return groups_.data(); }  // By position.

  size_t size() const { return table_.size() + ascending_.size(); }

  // It takes no new keys from when it and `bytes_elsewhere` fill the budget.
  void CloseIfFull(size_t bytes_elsewhere);
  // Whether the budget has room for so many times as much.
  bool Fits(size_t bytes_elsewhere, size_t times);

  void Clear();

 private:
  static constexpr uint32_t kNoGroup = KeyTable::kNone;

  // The values of one key that the array has room for. Place 0 is for NULL.
  struct Axis {
    Kinds kind = 0;
    int64_t low = 0;  // At place 1.
    int bits = 0;
  };

  bool GoesOnAscending(Vectors keys, Rows rows) const;
  Rows NumberAscending(const Vector& key, Rows rows);
  void HashAscending();
  Rows Number(Vectors keys, Rows rows);
  bool Place(Vectors keys, Rows rows);
  bool Widen(Vectors keys, Rows rows);
  bool WidenAxis(const Vector& key, Rows rows, Axis& axis);
  Rows Look(Vectors keys, Rows rows);
  Rows LookThroughArray(Vectors keys, Rows rows);

  Context& context_;
  MemoryLease lease_;
  KeyTable table_;
  // The keys, for as long as all have come in order. Until then the table is
  // empty.
  btree::WorkVector<int64_t> ascending_;
  bool closed_ = false;

  std::vector<Axis> axes_;
  btree::WorkVector<uint32_t> array_;  // The number plus one.
  size_t rows_ = 0;                    // Since the array was last made,
  size_t next_try_ = 0;  // and when to try again after one was too large.

  PerRow<uint32_t> places_;
  PerRow<uint32_t> groups_;
  PerRow<uint16_t> missing_;
  PerRow<uint16_t> unseen_;
  PerRow<uint16_t> fresh_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_GROUP_TABLE_H_
