// The cells that have been written to a leaf since it was sealed.

#ifndef FIRECREST_BTREE_ROWS_CHANGES_H_
#define FIRECREST_BTREE_ROWS_CHANGES_H_

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/rows/column_view.h"

namespace firecrest::btree {

// Names a row for as long as its leaf is not sealed: its place in the piece, or
// else kFirstRecent plus the number of rows that were inserted before it.
using Origin = uint16_t;
inline constexpr Origin kFirstRecent = kMaxLeafRows;

// A recent row has NULL wherever it has no cell. Values point into this object
// until it changes, and none that is passed in may.
class Changes {
 public:
  std::optional<Value> Find(int column, Origin origin) const;
  void Set(int column, Origin origin, Value value);
  // For a recent row, whose origin is above all others.
  void AddRow(Origin origin, absl::Span<const Value> values);

  bool Has(int column) const { return ListOf(column) != nullptr; }
  std::vector<int> Columns() const;  // Those that it has, ascending.
  size_t column_count() const { return lists_.size(); }
  // No column from here on has a cell.
  int width() const { return lists_.empty() ? 0 : lists_.back().column + 1; }

  // Calls visit(origin, value) for each cell of the column, by ascending
  // origin.
  template <typename Visit>
  void ForEach(int column, Visit visit) const {
    const List* list = ListOf(column);
    if (list == nullptr) return;
    for (const Cell& cell : list->cells) visit(cell.origin, ValueOf(cell));
  }

  size_t cell_count() const { return cell_count_; }
  // With those of the values that have been replaced.
  size_t text_bytes() const { return heap_.size(); }
  size_t MemoryBytes() const {
    return lists_.size() * sizeof(List) +
           (cell_count_ * sizeof(Cell) + heap_.size()) * 3 / 2;
  }

 private:
  struct Cell {
    int64_t bits = 0;  // Those of a number, or where the bytes are in heap_.
    uint32_t size = 0;
    Origin origin = 0;
    Type type = Type::kNull;
  };

  struct List {
    int column = 0;
    std::vector<Cell> cells;
  };

  Value ValueOf(const Cell& cell) const {
    if (cell.type >= Type::kText)
      return {cell.type, {heap_.data() + cell.bits, cell.size}};
    if (cell.type == Type::kNull) return {};
    return cell.type == Type::kInteger
               ? Value::Integer(cell.bits)
               : Value::Real(std::bit_cast<double>(cell.bits));
  }

  Cell CellOf(Origin origin, Value value);
  const List* ListOf(int column) const;

  std::vector<List> lists_;  // By ascending column.
  std::string heap_;
  size_t cell_count_ = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_CHANGES_H_
