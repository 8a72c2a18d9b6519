// A leaf of the row tree: a run of rows in rowid order.
//
// Most of them lie in its piece, whose columns have pages of their own. The
// leaf's page says which of those rows are gone, and has the rows and cells
// that were written since. So a write changes one small page, until so much has
// gathered there that the leaf is sealed again.

#ifndef FIRECREST_BTREE_ROWS_ROW_LEAF_H_
#define FIRECREST_BTREE_ROWS_ROW_LEAF_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "btree/page/node.h"
#include "btree/rows/changes.h"
#include "btree/rows/loaded_columns.h"
#include "btree/rows/patched_column.h"
#include "btree/rows/piece.h"
#include "btree/schema.h"

namespace firecrest::btree {

// A set of columns, as SQLite has them: the last bit stands for all further
// ones.
using Parts = uint64_t;
inline constexpr Parts kAllParts = ~Parts{0};
inline constexpr int kLastPart = 63;

constexpr Parts PartOf(int column) {
  return column == kRowidColumn ? 0 : Parts{1} << std::min(column, kLastPart);
}

// It reads no page itself. ColumnLoader brings its columns, and sealing.h
// makes its pieces.
class RowLeaf final : public Node {
 public:
  using Key = int64_t;
  static constexpr PageKind kKind = PageKind::kRowLeaf;

  static std::shared_ptr<RowLeaf> Decode(Image image);
  // Not for a leaf whose piece is inside it.
  void Encode(std::string& out) override;
  size_t MemoryBytes() const override;
  size_t LoadedBytes() const override { return loaded_.bytes(); }
  void Unload() override { loaded_ = {}; }

  size_t size() const { return size_; }
  int64_t weight() const { return static_cast<int64_t>(size_); }

  // ColumnView::Absent() unless it has been loaded since it last changed.
  const ColumnView& column(int column) const { return loaded_.view(column); }
  Value Cell(int column, size_t row) const {
    return loaded_.view(column).At(row);
  }

  // If not, the column is all NULL.
  bool MayHaveValues(int column) const {
    return column == kRowidColumn || piece_.Has(column) || changes_.Has(column);
  }

  // Nothing if telling would take a page.
  std::optional<Value> CellAtHand(int column, size_t row) const;

  // False if the column is sure to have nothing but NULL and values that
  // `overlaps` rules out.
  bool MayHave(int column, absl::FunctionRef<bool(Bounds)> overlaps) const;

  int64_t RowidAt(size_t row) const {
    if (consecutive_) return Advance(rowids_.low, row);
    return RowidOf(OriginOf(row));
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

  // What its rows are made of.
  const Piece& piece() const { return piece_; }
  const Changes& changes() const { return changes_; }
  LoadedColumns& loaded() const { return loaded_; }
  Origin OriginOf(size_t row) const {
    return moved_ ? origins_[row] : static_cast<Origin>(row);
  }
  // Whether a row has been inserted or erased since it was sealed.
  bool has_moved_rows() const { return moved_; }
  bool IsAsSealed(int column) const { return !moved_ && !changes_.Has(column); }
  // False only if no cell is of kOverflowType.
  bool has_overflow() const { return has_overflow_; }
  // No column from here on has a value.
  int width() const { return std::max(piece_.width(), changes_.width()); }

  // Appends a cell for each row. `sealed` is that column of the piece, or null
  // if it has none. The cells point into that, and into the leaf.
  void AppendCells(int column, const ColumnData* sealed,
                   std::vector<Value>& cells) const;
  // The same as a column, which need not have the narrowest layout.
  ColumnPtr WithChanges(int column, const ColumnData* sealed) const;

  // From now on `piece` has all its rows.
  void Become(Piece piece, bool has_overflow);

  // Roughly, for its own page and those of its columns.
  size_t StoredBytes() const { return piece_.stored_bytes + ChangeBytes(); }
  // Whether it should be sealed before its page is written.
  bool IsDueForSealing() const;
  // Whether it must be, for all the rows and texts that have come and gone.
  bool IsCluttered() const;
  // Whether a row after its last should start another leaf.
  bool IsFull() const;
  bool Overfull() const;

  // For Tree.
  bool Within(std::optional<int64_t> low, std::optional<int64_t> high) const {
    return size_ == 0 ||
           ((!low || *low <= rowids_.low) && (!high || rowids_.high < *high));
  }
  bool Underfull() const;
  bool CanAbsorb(const RowLeaf& right) const;

 private:
  int64_t RowidOf(Origin origin) const {
    if (origin >= kFirstRecent) return recent_[origin - kFirstRecent];
    if (sealed_rowids_.is_dictionary()) [[unlikely]] {
      return sealed_rowids_.At(origin).integer();
    }
    return Advance(sealed_rowids_.base, sealed_rowids_.CodeAt(origin));
  }

  // `rowid` lies above the first and not above the last.
  size_t Search(int64_t rowid) const;
  size_t WindowFor(int64_t rowid) const;
  std::vector<Patch> PatchesOf(int column) const;
  size_t ChangeBytes() const;
  size_t text_bytes() const {
    return piece_.text_bytes + changes_.text_bytes();
  }

  // Before a row is inserted or erased.
  void ListOrigins();
  void ForgetChanges();
  // After the rows changed.
  void Summarize();

  void DecodePiece(Reader& in);
  void DecodeEarlierPiece(Reader& in);
  void DecodeRowids(Reader& in, size_t rows);
  void DecodeMoves(Reader& in);
  void DecodeCells(Reader& in);
  void EncodeMoves(std::string& out) const;
  void EncodeCells(std::string& out) const;

  // What a probe reads comes first, to share a cache line.
  bitmap::Window rowids_ = bitmap::Window::Empty();
  uint32_t size_ = 0;
  bool consecutive_ = true;
  bool moved_ = false;
  bool has_overflow_ = false;
  bool has_dead_cells_ = false;  // Or may have.
  ColumnView sealed_rowids_;     // That of the piece.
  mutable LoadedColumns loaded_;

  Piece piece_;
  std::vector<Origin> origins_;  // By row, if moved_.
  std::vector<int64_t> recent_;  // The rowids from kFirstRecent on.
  Changes changes_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_ROW_LEAF_H_
