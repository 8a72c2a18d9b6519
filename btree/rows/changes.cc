#include "btree/rows/changes.h"

#include <algorithm>

namespace firecrest::btree {

const Changes::List* Changes::ListOf(int column) const {
  const auto found =
      std::ranges::lower_bound(lists_, column, {}, &List::column);
  return found != lists_.end() && found->column == column ? &*found : nullptr;
}

std::optional<Value> Changes::Find(int column, Origin origin) const {
  const List* list = ListOf(column);
  if (list == nullptr) return std::nullopt;
  const auto found =
      std::ranges::lower_bound(list->cells, origin, {}, &Cell::origin);
  if (found == list->cells.end() || found->origin != origin)
    return std::nullopt;
  return ValueOf(*found);
}

Changes::Cell Changes::CellOf(Origin origin, Value value) {
  if (!value.has_bytes()) return {value.integer(), 0, origin, value.type()};
  const auto start = static_cast<int64_t>(heap_.size());
  PutBytes(heap_, value.bytes());
  return {start, static_cast<uint32_t>(value.bytes().size()), origin,
          value.type()};
}

void Changes::Set(int column, Origin origin, Value value) {
  auto list = std::ranges::lower_bound(lists_, column, {}, &List::column);
  if (list == lists_.end() || list->column != column)
    list = lists_.insert(list, {column});
  const auto place =
      std::ranges::lower_bound(list->cells, origin, {}, &Cell::origin);
  if (place != list->cells.end() && place->origin == origin) {
    *place = CellOf(origin, value);
    return;
  }
  list->cells.insert(place, CellOf(origin, value));
  ++cell_count_;
}

void Changes::AddRow(Origin origin, absl::Span<const Value> values) {
  auto list = lists_.begin();
  for (int column = 0; column < std::ssize(values); ++column) {
    if (values[column].is_null()) continue;
    while (list != lists_.end() && list->column < column) ++list;
    if (list == lists_.end() || list->column != column)
      list = lists_.insert(list, {column});
    (list++)->cells.push_back(CellOf(origin, values[column]));
    ++cell_count_;
  }
}

std::vector<int> Changes::Columns() const {
  std::vector<int> columns(lists_.size());
  std::ranges::transform(lists_, columns.begin(), &List::column);
  return columns;
}

}  // namespace firecrest::btree
