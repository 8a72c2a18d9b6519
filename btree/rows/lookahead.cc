#include "btree/rows/lookahead.h"

#include <algorithm>

namespace firecrest::btree {
namespace {

// Past this many rows, the hardware sees the pattern for itself.
constexpr size_t kRowsPerLeaf = 4;

}  // namespace

void Lookahead::ListColumns(Parts columns) {
  parts_ = columns;
  columns_.clear();
  for (; columns != 0 && columns_.size() < columns_.capacity();
       columns &= columns - 1) {
    columns_.push_back(std::countr_zero(columns));
  }
}

const Lookahead::Upcoming* Lookahead::Take(const RowTree& tree, int64_t rowid) {
  if (next_ == count_ || generation_ != tree.cache().generation() ||
      !upcoming_[next_].span.Contains(rowid)) {
    Plan(tree, rowid);
    if (count_ == 0) return nullptr;
  }
  const Upcoming& found = upcoming_[next_++];
  if (found.rowids.empty() && next_ + 1 < count_)
    PrefetchColumns(upcoming_[next_ + 1].leaf());
  const bitmap::Window rowids = found.leaf().rowids();
  const bool sound = found.span.Intersect(rowids) == rowids;
  return sound ? &found : nullptr;
}

void Lookahead::Plan(const RowTree& tree, int64_t rowid) {
  next_ = count_ = 0;
  while (!expected_.empty() && expected_.front() != rowid) {
    expected_.remove_prefix(1);
  }
  const bool scanning = scanned_.Contains(rowid) && rowid < scanned_.high;
  if (tree.root().height == 0) return;
  // Even a lone row gains, by its columns being fetched side by side.
  if (expected_.empty()) expected_ = {&(lone_rowid_ = rowid), 1};
  RowTree::Path path;
  while (count_ < kLeaves && AddLeafOf(tree, rowid, path)) {
    Upcoming& added = upcoming_[count_ - 1];
    if (scanning) {
      if (added.span.high >= scanned_.high) break;
      rowid = added.span.high + 1;
      continue;
    }
    size_t rows = 1;
    while (rows < expected_.size() && added.span.Contains(expected_[rows]))
      ++rows;
    added.rowids = expected_.first(std::min(rows, kRowsPerLeaf));
    expected_.remove_prefix(rows);
    if (expected_.empty()) break;
    rowid = expected_.front();
  }
  generation_ = tree.cache().generation();
  if (!scanning) return PrefetchRows();
  for (size_t i = 0; i < std::min<size_t>(count_, 2); ++i)
    PrefetchColumns(upcoming_[i].leaf());
}

// `path` leads to the leaf added before, whose parent usually has this one too.
bool Lookahead::AddLeafOf(const RowTree& tree, int64_t rowid,
                          RowTree::Path& path) {
  if (path.steps.empty() || !tree.StepAhead(rowid, path)) {
    if (!tree.PeekPath(rowid, path)) return false;
  }
  const std::shared_ptr<Node>* node = tree.cache().Touch<RowLeaf>(path.leaf);
  if (node == nullptr) return false;
  upcoming_[count_] = {path.leaf, RowTree::SpanOf(path), node, {}, 0};
  upcoming_[count_++].leaf().Prefetch(columns_);
  return true;
}

void Lookahead::PrefetchRows() {
  const auto leaves = absl::MakeSpan(upcoming_.data(), count_);
  for (const Upcoming& upcoming : leaves) {
    // A lone row has no other to overlap its misses with, so it guesses.
    upcoming.leaf().PrefetchNear(
        upcoming.rowids.front(),
        count_ == 1 ? absl::MakeConstSpan(columns_) : absl::Span<const int>());
  }
  struct Cell {
    const ColumnView* column;
    size_t position;  // The row, and then its dictionary entry.
  };
  std::array<Cell, 8 * kLeaves> cells;
  size_t coded = 0;
  for (Upcoming& upcoming : leaves) {
    const RowLeaf& leaf = upcoming.leaf();
    for (const int64_t rowid : upcoming.rowids) {
      const size_t row = leaf.LowerBound(rowid);
      if (rowid == upcoming.rowids.front()) upcoming.first_row = row;
      for (const int number : columns_) {
        if (row == leaf.size()) break;
        const ColumnView& column = leaf.column(number);
        __builtin_prefetch(column.codes + row * column.width);
        if (column.is_dictionary() && coded < cells.size()) {
          cells[coded++] = {&column, row};
        }
      }
    }
  }
  for (auto& [column, position] : absl::MakeSpan(cells.data(), coded)) {
    position = column->CodeAt(position);
    __builtin_prefetch(column->ends + sizeof(EntryEnd) * position);
  }
  for (const auto& [column, entry] : absl::MakeSpan(cells.data(), coded)) {
    __builtin_prefetch(column->heap + column->EntryStart(entry));
  }
}

// Two leaves ahead of the reader, so that memory is busy while it works.
void Lookahead::PrefetchColumns(const RowLeaf& leaf) const {
  for (const int number : columns_) leaf.column(number).PrefetchStart();
}

}  // namespace firecrest::btree
