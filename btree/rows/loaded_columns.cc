#include "btree/rows/loaded_columns.h"

#include <algorithm>
#include <utility>

namespace firecrest::btree {

const ColumnView* LoadedColumns::FindFar(int column) const {
  const auto slot = std::ranges::lower_bound(slots_, column, {}, &Slot::column);
  return slot != slots_.end() && slot->column == column && slot->of_leaf
             ? &slot->data->view
             : nullptr;
}

const ColumnView& LoadedColumns::FarView(int column) const {
  const ColumnView* const view = FindFar(column);
  return view != nullptr ? *view : ColumnView::Absent();
}

const ColumnView* LoadedColumns::Sealed(int column) const {
  const auto slot = std::ranges::lower_bound(slots_, column, {}, &Slot::column);
  return slot != slots_.end() && slot->column == column && slot->of_piece
             ? &slot->data->view
             : nullptr;
}

LoadedColumns::Slot& LoadedColumns::SlotOf(int column) {
  const auto slot = std::ranges::lower_bound(slots_, column, {}, &Slot::column);
  return slot != slots_.end() && slot->column == column
             ? *slot
             : *slots_.insert(slot, {column});
}

void LoadedColumns::Keep(int column, ColumnPtr data, bool of_piece,
                         bool of_leaf) {
  Assign(SlotOf(column), std::move(data), of_piece, of_leaf);
}

void LoadedColumns::Assign(Slot& slot, ColumnPtr data, bool of_piece,
                           bool of_leaf) {
  const auto bytes_of = [](const ColumnPtr& column) {
    return column != nullptr ? sizeof(ColumnData) + column->bytes : 0;
  };
  if (!of_piece && !of_leaf) data.reset();
  bytes_ += bytes_of(data) - bytes_of(slot.data);
  slot = {slot.column, std::move(data), of_piece, of_leaf};
  if (slot.column + 1 >= kNearViews) return;
  near_[slot.column + 1] = of_leaf ? slot.data->view : ColumnView::Absent();
  const uint32_t bit = 1U << (slot.column + 1);
  has_near_ = of_leaf ? has_near_ | bit : has_near_ & ~bit;
}

void LoadedColumns::Outdate(Slot& slot) {
  slot.cells_read = 0;
  if (slot.of_leaf) Assign(slot, slot.data, slot.of_piece, /*of_leaf=*/false);
}

void LoadedColumns::NoteSealed() {
  for (Slot& slot : slots_)
    Assign(slot, slot.data, /*of_piece=*/slot.of_leaf, slot.of_leaf);
}

}  // namespace firecrest::btree
