// Reads the row tree a leaf at a time.

#ifndef FIRECREST_BTREE_ROWS_ROW_CURSOR_H_
#define FIRECREST_BTREE_ROWS_ROW_CURSOR_H_

#include <memory>
#include <optional>

#include "bitmap/window.h"
#include "btree/rows/lookahead.h"
#include "btree/rows/overflow.h"
#include "btree/rows/row_tree.h"
#include "btree/sort/temp_file.h"

namespace firecrest::btree {

// The cursor keeps the version of the leaf that it found. After the table has
// changed, call Release() before seeking again or reading a value.
class RowCursor {
 public:
  explicit RowCursor(RowTree tree, Wanted wanted = {})
      : tree_(tree), wanted_(wanted) {}

  // From now on leaf() has the needed columns. Read() gives any column, but may
  // have to load the leaf again, and then takes the welcome ones too.
  void Want(Wanted wanted) {
    wanted_ = wanted;
    lookahead_.ExpectColumns(wanted.welcome);
    if (leaf_ != nullptr && (leaf_->missing() & wanted.needed) != 0) Release();
  }

  Wanted wanted() const { return wanted_; }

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

  // Makes these needed too. Unlike Want(), it stays on the leaf.
  absl::Status Need(Parts parts) {
    wanted_.needed |= parts;
    return (leaf_->missing() & parts) == 0 ? absl::OkStatus() : LoadAgain();
  }

  // The rowids that belong in this leaf, present or not.
  bitmap::Window span() const { return span_; }

  // A value of a row of the leaf. Its bytes last until the next call on this
  // cursor or its table.
  absl::StatusOr<Value> Read(int column, size_t row) {
    const Value cell = leaf_->Cell(column, row);
    if (cell.type() != kOverflowType) [[likely]] {
      return cell;
    }
    return cell.bytes().empty() ? LoadColumn(column, row) : LoadOverflow(cell);
  }

  // The value that a cell of a needed column stands for.
  absl::StatusOr<Value> Resolve(Value cell) {
    if (cell.type() != kOverflowType) [[likely]] {
      return cell;
    }
    return LoadOverflow(cell);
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
  }

 private:
  absl::Status LoadLeaf(int64_t rowid);
  bool IsPassingThrough(bitmap::Window previous) const;
  absl::Status LoadAgain();
  absl::StatusOr<Value> LoadColumn(int column, size_t row);
  absl::StatusOr<Value> LoadOverflow(Value cell);

  RowTree tree_;
  Wanted wanted_;
  bitmap::Window span_ = bitmap::Window::Empty();
  std::shared_ptr<const RowLeaf> leaf_;
  std::shared_ptr<const Overflow> overflow_;
  size_t likely_row_ = 0;
  int64_t pages_read_ = 0;  // By the cache, when the leaf before was sought.
  Lookahead lookahead_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_ROW_CURSOR_H_
