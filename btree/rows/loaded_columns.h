// The columns of one leaf that are in memory. The others take no room.

#ifndef FIRECREST_BTREE_ROWS_LOADED_COLUMNS_H_
#define FIRECREST_BTREE_ROWS_LOADED_COLUMNS_H_

#include <array>
#include <cstdint>
#include <vector>

#include "btree/rows/column_data.h"

namespace firecrest::btree {

class LoadedColumns {
 public:
  struct Slot {
    int column = 0;
    ColumnPtr data;
    // Whose rows `data` has. They are the same until the column changes.
    bool of_piece = false;
    bool of_leaf = false;

    // What has been spent on single cells, for want of the whole column.
    uint16_t cells_read = 0;
    uint16_t blocks_read = 0;
    int64_t last_visit = -1;  // To the leaf, by whoever read a block.
  };

  LoadedColumns() { near_.fill(ColumnView::Absent()); }

  // ColumnView::Absent() unless it is there with the rows of the leaf. `column`
  // may be kRowidColumn.
  const ColumnView& view(int column) const {
    return column + 1 < kNearViews ? near_[column + 1] : FarView(column);
  }
  // A hint to the processor, which reads nothing.
  void PrefetchView(int column) const {
    if (column + 1 < kNearViews)
      Prefetch(&near_[column + 1], 2 * sizeof(ColumnView));
  }

  // The same as view() without reading the view, and null if it is absent. It
  // stays in place and unchanged for as long as the leaf is shared.
  const ColumnView* Find(int column) const {
    if (column + 1 >= kNearViews) return FindFar(column);
    return (has_near_ >> (column + 1) & 1) != 0 ? &near_[column + 1] : nullptr;
  }

  // Null unless it is there with the rows of the piece.
  const ColumnView* Sealed(int column) const;

  // Valid until another column's is asked for.
  Slot& SlotOf(int column);
  void Keep(int column, ColumnPtr data, bool of_piece, bool of_leaf);

  // The leaf's rows have changed: in one column, or in all.
  void Outdate(int column) { Outdate(SlotOf(column)); }
  void OutdateAll() {
    for (Slot& slot : slots_) Outdate(slot);
  }
  // The leaf's rows have become its piece.
  void NoteSealed();

  size_t bytes() const { return bytes_ + slots_.size() * sizeof(Slot); }

 private:
  // So many views lie inside the leaf, where a scattered read finds them
  // soonest.
  static constexpr int kNearViews = 17;

  const ColumnView* FindFar(int column) const;
  const ColumnView& FarView(int column) const;
  void Outdate(Slot& slot);
  void Assign(Slot& slot, ColumnPtr data, bool of_piece, bool of_leaf);

  uint32_t has_near_ = 0;    // A bit for each.
  std::vector<Slot> slots_;  // By ascending column.
  std::array<ColumnView, kNearViews> near_;
  size_t bytes_ = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_LOADED_COLUMNS_H_
