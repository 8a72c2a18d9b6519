// A queue of leaves that a task reads, on any thread.
//
// The page cache has no locks, and belongs to the connection's thread. So that
// lends out each leaf with the columns that are in memory, which never change.
// The task asks it for the pages of the others, and unpacks them itself. They
// enter the cache when their leaf is given back.

#ifndef FIRECREST_BTREE_ROWS_BORROWED_LEAVES_H_
#define FIRECREST_BTREE_ROWS_BORROWED_LEAVES_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "btree/rows/column_loader.h"
#include "btree/rows/leaf_reader.h"
#include "btree/rows/row_cursor.h"

namespace firecrest::btree {

// As a LeafReader it reads the leaf at the front, and only the given columns.
class BorrowedLeaves final : public LeafReader {
 public:
  BorrowedLeaves(RowTree tree, std::vector<int> columns);

  // These four are for the connection's thread, while the task does not run.

  // Adds the cursor's leaf at the back.
  void Borrow(const RowCursor& cursor);
  // Those that have been popped.
  void GiveBack();
  // Whether the table's pages have changed since a leaf was borrowed. It is
  // then an error to read a column that did not come with it.
  bool AreOutdated() const;
  // From the front.
  const RowLeaf& leaf(size_t position) const {
    return *loans_[popped_ + position].leaf;
  }

  bool empty() const { return popped_ == loans_.size(); }
  void Pop();

  // Whether its columns may have values in overflow pages. Each is a call on
  // the connection's thread, so the task had better go there once.
  bool has_long_values() const { return front().has_long_values; }

  size_t size() const override { return front().rows; }
  const ColumnView& AtHand(int column) const override {
    return *views_[popped_ * columns_.size() + PlaceOf(column)];
  }
  bool MayHave(int column,
               absl::FunctionRef<bool(Bounds)> overlaps) const override;
  absl::StatusOr<const ColumnView*> Column(int column) override;
  absl::StatusOr<Value> Cell(int column, size_t row) override;
  absl::StatusOr<Value> Resolve(Value cell) override;
  absl::StatusOr<Value> Read(int column, size_t row) override;

 private:
  // A column that was not in memory.
  struct ReadColumn {
    std::optional<PackedColumn> packed;  // Until it is unpacked.
    ColumnPtr data;
  };

  struct Loan {
    std::shared_ptr<const RowLeaf> leaf;
    PageId page = kNoPage;
    size_t rows = 0;
    uint64_t edits = 0;  // Of the cache.
    // Its piece tells all. Writing a leaf tidies its changes in place, so only
    // the connection's thread looks at those. Set only if a column is absent.
    bool is_sealed = false;
    bool has_long_values = false;
    std::vector<ReadColumn> read;  // By place, once there is any.
  };

  // For how many leaves in a row a column has been unpacked.
  struct Streak {
    size_t leaves = 0;
    bool goes_on = false;  // With the one at the front.
  };

  const Loan& front() const { return loans_[popped_]; }
  Loan& front() { return loans_[popped_]; }
  size_t PlaceOf(int column) const { return places_[column - kRowidColumn]; }
  // A `loan` counts from the front.
  const ColumnView*& ViewOf(size_t loan, size_t place) {
    return views_[(popped_ + loan) * columns_.size() + place];
  }
  bool IsPacked(size_t loan, size_t place) const;
  bool HasPages(size_t loan, size_t place);
  const ColumnView* Loaded(Loan& loan, size_t place) const;
  absl::StatusOr<ColumnLoader> LoaderOf(const Loan& loan);
  absl::Status Fetch(size_t place);
  absl::Status ReadPages(size_t loan, size_t place, size_t& bytes);
  void ReadAhead(size_t bytes);
  void Keep(Loan& loan);

  RowTree tree_;
  const std::vector<int> columns_;
  std::vector<size_t> places_;  // Among those, by column.
  std::vector<Streak> streaks_;
  std::deque<Loan> loans_;
  std::vector<const ColumnView*> views_;  // By loan, and then by place.
  size_t popped_ = 0;
  LoneEntry lone_;
  OwnedValue cell_;
  std::shared_ptr<const Overflow> overflow_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_BORROWED_LEAVES_H_
