// Reads the row tree a leaf at a time, and of each only the columns that are
// asked for.

#ifndef FIRECREST_BTREE_ROWS_ROW_CURSOR_H_
#define FIRECREST_BTREE_ROWS_ROW_CURSOR_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "bitmap/window.h"
#include "btree/rows/column_loader.h"
#include "btree/rows/leaf_reader.h"
#include "btree/rows/lookahead.h"
#include "btree/rows/overflow.h"
#include "btree/rows/row_tree.h"
#include "btree/status.h"
#include "btree/workspace.h"

namespace firecrest::btree {

// The cursor keeps the version of the leaf that it found. After the table has
// changed, call Release() before seeking again or reading a value.
class RowCursor final : public LeafReader {
 public:
  explicit RowCursor(RowTree tree) : tree_(tree) {}

  // Moves to the leaf that holds `rowid` or would. An empty table has one empty
  // leaf.
  absl::Status SeekLeaf(int64_t rowid) {
    return span_.Contains(rowid) ? absl::OkStatus() : LoadLeaf(rowid);
  }

  // The same, and finds the row in that leaf.
  absl::StatusOr<std::optional<size_t>> Seek(int64_t rowid) {
    FC_RETURN_IF_ERROR(SeekLeaf(rowid));
    return Find(rowid);
  }

  // These require a successful seek.

  std::optional<size_t> Find(int64_t rowid) {
    const std::optional<size_t> row = leaf_->FindAt(likely_row_, rowid);
    likely_row_ = row.value_or(0) + 1;
    return row;
  }

  const RowLeaf& leaf() const { return *leaf_; }

  // The rowids that belong in this leaf, present or not.
  bitmap::Window span() const { return span_; }

  size_t size() const override { return leaf_->size(); }
  const ColumnView& AtHand(int column) const override {
    return leaf_->column(column);
  }
  bool MayHave(int column,
               absl::FunctionRef<bool(Bounds)> overlaps) const override {
    return leaf_->MayHave(column, overlaps);
  }

  // It lasts until the cursor moves or reads another column.
  absl::StatusOr<const ColumnView*> Column(int column) override {
    const ColumnView& view = leaf_->column(column);
    if (!view.is_absent()) [[likely]] {
      return &view;
    }
    return LoadColumn(column);
  }

  // The bytes of these three last until the next call on this cursor or its
  // table.
  absl::StatusOr<Value> Cell(int column, size_t row) override {
    const ColumnView& view = leaf_->column(column);
    if (!view.is_absent()) [[likely]] {
      return view.At(row);
    }
    return LoadCell(column, row);
  }

  absl::StatusOr<Value> Resolve(Value cell) override {
    if (cell.type() != kOverflowType) [[likely]] {
      return cell;
    }
    return LoadOverflow(cell);
  }

  absl::StatusOr<Value> Read(int column, size_t row) override {
    const Value cell = leaf_->Cell(column, row);
    if (cell.type() != kOverflowType) [[likely]] {
      return cell;
    }
    return LoadValue(column, row);
  }

  // Appends the key of a row of the leaf.
  absl::Status AppendKey(const Schema& schema, absl::Span<const KeyPart> parts,
                         size_t row, std::string& key);

  // Calls `visit` for each row of the table, with the cursor on its leaf.
  absl::Status ForEachRow(const Workspace& workspace,
                          absl::FunctionRef<absl::Status(size_t row)> visit);

  // Tell it what comes next, and seeking is quicker.
  Lookahead& lookahead() { return lookahead_; }

  void Release() {
    lookahead_.Clear();
    span_ = bitmap::Window::Empty();
    leaf_.reset();
    overflow_.reset();
    lone_.block.reset();
  }

 private:
  friend class BorrowedLeaves;

  absl::Status LoadLeaf(int64_t rowid);
  void LeaveLeaf(int64_t next_rowid);
  absl::Status Descend(int64_t rowid);
  absl::StatusOr<ColumnLoader> Loader();
  absl::StatusOr<const ColumnView*> LoadColumn(int column);
  absl::StatusOr<Value> LoadCell(int column, size_t row);
  absl::StatusOr<Value> LoadValue(int column, size_t row);
  absl::StatusOr<Value> LoadOverflow(Value cell);

  RowTree tree_;
  bitmap::Window span_ = bitmap::Window::Empty();
  std::shared_ptr<const RowLeaf> leaf_;
  PageId page_ = kNoPage;
  uint64_t edits_ = 0;  // Of the cache, when the leaf was found.
  LoneEntry lone_;
  std::shared_ptr<const Overflow> overflow_;
  size_t likely_row_ = 0;
  int64_t pages_read_ = 0;  // By the cache, when the leaf was sought.
  Lookahead lookahead_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_ROW_CURSOR_H_
