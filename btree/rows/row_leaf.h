// A leaf of the row tree: a run of rows in rowid order, column by column.

#ifndef FIRECREST_BTREE_ROWS_ROW_LEAF_H_
#define FIRECREST_BTREE_ROWS_ROW_LEAF_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/types/span.h"
#include "btree/rows/column_editor.h"
#include "btree/rows/column_view.h"
#include "btree/rows/stored_column.h"
#include "btree/schema.h"
#include "btree/tree/tree.h"

namespace firecrest::btree {

// The last part stands for all further columns, and for keeping compressed
// dictionaries as they were stored, which spares a writer compressing them
// again.
inline constexpr int kLastPart = 63;

constexpr Parts PartOf(int column) {
  return column == kRowidColumn ? 0 : Parts{1} << std::min(column, kLastPart);
}

inline constexpr Wanted kOnlyRowids = {.needed = 0};

// A leaf that was loaded has its rowids and the wanted columns unpacked into
// one block of memory; the others are ColumnView::Absent(). The first change
// moves the columns into editors.
class RowLeaf final : public Node {
 public:
  using Key = int64_t;
  using Siblings = std::vector<Sibling<Key, RowLeaf>>;
  static constexpr PageKind kKind = PageKind::kRowLeaf;

  RowLeaf() = default;
  RowLeaf(const RowLeaf& other);
  RowLeaf& operator=(const RowLeaf&) = delete;

  static std::shared_ptr<RowLeaf> Decode(Image image);
  void Encode(std::string& out) override;
  size_t MemoryBytes() const override;

  size_t size() const { return size_; }
  int64_t weight() const { return static_cast<int64_t>(size_); }

  // Columns added to the table after the leaf was last written are not in it,
  // and hold NULL.
  int column_count() const { return static_cast<int>(views_.size()) - 1; }

  // `column` is kRowidColumn or below column_count().
  const ColumnView& column(int column) const { return views_[column + 1]; }

  Value Cell(int column, size_t row) const {
    return column < column_count() ? views_[column + 1].At(row) : Value();
  }

  int64_t RowidAt(size_t row) const {
    if (consecutive_) return Advance(rowids_.low, row);
    const ColumnView& rowids = views_[0];
    if (rowids.is_dictionary()) [[unlikely]] {
      return rowids.At(row).integer();
    }
    return Advance(rowids.base, rowids.CodeAt(row));
  }

  // From the first rowid to the last.
  bitmap::Window rowids() const { return rowids_; }

  // The first row at or after `rowid`; size() if there is none.
  size_t LowerBound(int64_t rowid) const {
    if (rowid > rowids_.high) return size_;
    if (rowid <= rowids_.low) return 0;
    return consecutive_ ? Distance(rowids_.low, rowid) : Search(rowid);
  }

  std::optional<size_t> Find(int64_t rowid) const {
    const size_t row = LowerBound(rowid);
    if (row == size_ || RowidAt(row) != rowid) return std::nullopt;
    return row;
  }

  // The same, but quicker if it is in the `likely` row.
  std::optional<size_t> FindAt(size_t likely, int64_t rowid) const {
    if (likely < size_ && RowidAt(likely) == rowid) return likely;
    return Find(rowid);
  }

  // Hints to the processor. The first reads nothing; the second reads what the
  // first asked for.
  void Prefetch(absl::Span<const int> columns) const;
  void PrefetchNear(int64_t rowid, absl::Span<const int> columns) const;

  // No cell may point into this leaf.
  void Insert(size_t row, int64_t rowid, absl::Span<const Value> cells);
  void Set(size_t row, int column, Value cell);
  void Erase(size_t row);

  // For Tree.
  bool Within(std::optional<int64_t> low, std::optional<int64_t> high) const {
    return size_ == 0 ||
           ((!low || *low <= rowids_.low) && (!high || rowids_.high < *high));
  }
  Siblings Shed();
  bool Underfull() const;
  bool CanAbsorb(const RowLeaf& right) const;
  void Absorb(int64_t separator, const RowLeaf& right);

 private:
  static constexpr size_t kInlineViews = 10;

  struct Rows {
    const RowLeaf* leaf;
    size_t begin;
    size_t end;
  };

  // `rowid` lies above the first and not above the last.
  size_t Search(int64_t rowid) const;
  size_t WindowFor(int64_t rowid) const;
  bool Unpack(absl::Span<const StoredColumn> columns, Wanted wanted);
  std::vector<ColumnEditor> MakeEditors() const;

  bool Overfull(bool appending) const;
  void ShedAppended(Siblings& siblings);
  void ShedHalves(Siblings& siblings);
  // Adds leaves of the rows from `begin` on.
  void AddSiblings(size_t begin, Siblings& siblings) const;

  // Replaces the content with `parts`, which may refer to this leaf.
  void Assign(absl::Span<const Rows> parts);
  // Moves into editors, for at least `columns` columns.
  void Thaw(size_t columns);
  // Calls `tidy` on each editor.
  void Tidy(void (ColumnEditor::*tidy)());
  // After the editors changed.
  void Refresh();
  void Summarize();
  void Measure();

  // What a probe reads comes first, to share a cache line.
  bitmap::Window rowids_ = bitmap::Window::Empty();
  uint32_t size_ = 0;
  bool consecutive_ = true;
  bool appended_ = false;  // The last change added a last row.
  absl::InlinedVector<ColumnView, kInlineViews>
      views_;  // The rowids, then the columns.
  // Until the first change. Each column is followed by its frame, which is
  // empty unless kLastPart was needed.
  std::unique_ptr<char[]> unpacked_;
  size_t unpacked_bytes_ = 0;
  size_t stored_bytes_ =
      0;  // In a page, roughly; only if no column is missing.
  size_t heap_bytes_ = 0;
  std::vector<ColumnEditor> editors_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_ROW_LEAF_H_
