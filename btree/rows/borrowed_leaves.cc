#include "btree/rows/borrowed_leaves.h"

#include <algorithm>
#include <string>
#include <utility>

#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::btree {

BorrowedLeaves::BorrowedLeaves(RowTree tree, std::vector<int> columns)
    : tree_(tree), columns_(std::move(columns)), streaks_(columns_.size()) {
  for (size_t place = 0; place < columns_.size(); ++place) {
    const size_t index = columns_[place] - kRowidColumn;
    places_.resize(std::max(places_.size(), index + 1));
    places_[index] = place;
  }
}

void BorrowedLeaves::Borrow(const RowCursor& cursor) {
  const RowLeaf& leaf = cursor.leaf();
  Loan& loan = loans_.emplace_back(
      Loan{.leaf = cursor.leaf_,
           .page = cursor.page_,
           .rows = leaf.size(),
           .edits = cursor.edits_,
           .is_sealed = !leaf.has_moved_rows() && leaf.changes().width() == 0 &&
                        !leaf.piece().is_inside_leaf});
  loan.columns.resize(columns_.size());
  for (size_t place = 0; place < columns_.size(); ++place) {
    TakeLoaded(loan, place);
    // A column that has an overflow cell has no bounds.
    const int column = columns_[place];
    loan.has_long_values |=
        leaf.has_overflow() && column != kRowidColumn &&
        (leaf.changes().Has(column) ||
         (leaf.piece().Has(column) && !leaf.piece().BoundsOf(column)));
  }
}

void BorrowedLeaves::TakeLoaded(Loan& loan, size_t place) {
  const int column = columns_[place];
  LentColumn& lent = loan.columns[place];
  lent.data = column == kRowidColumn && loan.is_sealed
                  ? loan.leaf->piece().rowids
                  : loan.leaf->loaded().Share(column);
  if (lent.data != nullptr) {
    lent.view = &lent.data->view;
  } else if (!loan.leaf->MayHaveValues(column)) {
    lent.view = &ColumnView::Nulls();
  }
}

void BorrowedLeaves::Pop() {
  ++popped_;
  lone_.block.reset();
  lone_.visit = 0;
  for (Streak& streak : streaks_)
    streak = {streak.goes_on ? streak.leaves + 1 : 0};
}

void BorrowedLeaves::GiveBack() {
  for (; popped_ > 0; --popped_) {
    Keep(loans_.front());
    loans_.pop_front();
  }
}

// The cache may have let the leaf go, or have a later version of it.
void BorrowedLeaves::Keep(Loan& loan) {
  PageCache& cache = tree_.cache();
  if (std::ranges::none_of(loan.columns, &LentColumn::is_new) ||
      cache.Peek<RowLeaf>(loan.page) != loan.leaf.get())
    return;
  ColumnLoader loader(cache, loan.page, *loan.leaf);
  for (size_t place = 0; place < columns_.size(); ++place) {
    if (LentColumn& lent = loan.columns[place];
        lent.is_new && loan.leaf->column(columns_[place]).is_absent())
      loader.Keep(columns_[place], lent.data, /*of_piece=*/true);
  }
  tree_.PassLeaf(loan.page, *loan.leaf);
  cache.pool().MakeRoomToRead();
}

bool BorrowedLeaves::AreOutdated() const {
  return std::ranges::any_of(loans_, [this](const Loan& loan) {
    return loan.edits != tree_.cache().edits();
  });
}

absl::StatusOr<ColumnLoader> BorrowedLeaves::LoaderOf(const Loan& loan) {
  if (loan.edits != tree_.cache().edits())
    return absl::AbortedError("a table changed while threads were reading it");
  return ColumnLoader(tree_.cache(), loan.page, *loan.leaf);
}

bool BorrowedLeaves::MayHave(int column,
                             absl::FunctionRef<bool(Bounds)> overlaps) const {
  const auto ask = [&] { return front().leaf->MayHave(column, overlaps); };
  return front().is_sealed ? ask() : OnConnectionThread(ask);
}

// Whether that column is yet to be read, and is then only to be unpacked.
bool BorrowedLeaves::HasPages(const Loan& loan, size_t place) const {
  const LentColumn& lent = loan.columns[place];
  return loan.is_sealed && lent.view->is_absent() && lent.packed == nullptr &&
         loan.leaf->loaded().Sealed(columns_[place]) == nullptr;
}

absl::StatusOr<const ColumnView*> BorrowedLeaves::Column(int column) {
  const size_t place = PlaceOf(column);
  LentColumn& lent = front().columns[place];
  if (lent.view->is_absent() && lent.packed == nullptr)
    FC_RETURN_IF_ERROR(OnConnectionThread([&] { return Fetch(place); }));
  if (lent.view->is_absent()) {
    FC_ASSIGN_OR_RETURN(lent.data, std::exchange(lent.packed, {})->Unpack());
    lent.view = &lent.data->view;
    lent.is_new = streaks_[place].goes_on = true;
  }
  return lent.view;
}

absl::Status BorrowedLeaves::Fetch(size_t place) {
  GiveBack();
  if (HasPages(front(), place)) {
    size_t bytes = 0;
    FC_RETURN_IF_ERROR(ReadPages(front(), place, bytes));
    ReadAhead(bytes);
    return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(ColumnLoader loader, LoaderOf(front()));
  FC_RETURN_IF_ERROR(loader.Load(columns_[place]).status());
  TakeLoaded(front(), place);
  tree_.cache().pool().MakeRoomToRead();
  return absl::OkStatus();
}

absl::Status BorrowedLeaves::ReadPages(Loan& loan, size_t place,
                                       size_t& bytes) {
  FC_ASSIGN_OR_RETURN(ColumnLoader loader, LoaderOf(loan));
  FC_ASSIGN_OR_RETURN(PackedColumn packed, loader.ReadPacked(columns_[place]));
  for (const std::string& payload : packed.payloads) bytes += payload.size();
  loan.columns[place].packed =
      std::make_unique<PackedColumn>(std::move(packed));
  return absl::OkStatus();
}

// A column is read for as many leaves ahead as have just needed it. So calls
// are few, and at most half of the reads are in vain. An error comes again if
// the column is really needed.
void BorrowedLeaves::ReadAhead(size_t bytes) {
  constexpr size_t kMostLeaves = 8;
  constexpr size_t kMostBytes = 256 << 10;
  for (size_t ahead = 0;
       ahead < std::min(loans_.size(), kMostLeaves) && bytes < kMostBytes;
       ++ahead) {
    for (size_t place = 0; place < columns_.size(); ++place) {
      if (streaks_[place].leaves > ahead && HasPages(loans_[ahead], place) &&
          !ReadPages(loans_[ahead], place, bytes).ok())
        return;
    }
  }
}

absl::StatusOr<Value> BorrowedLeaves::Cell(int column, size_t row) {
  const LentColumn& lent = front().columns[PlaceOf(column)];
  if (!lent.view->is_absent() || lent.packed != nullptr) {
    FC_ASSIGN_OR_RETURN(const ColumnView* all, Column(column));
    return all->At(row);
  }
  return OnConnectionThread([&]() -> absl::StatusOr<Value> {
    FC_ASSIGN_OR_RETURN(ColumnLoader loader, LoaderOf(front()));
    if (lone_.visit == 0) lone_.visit = tree_.cache().NewVisit();
    FC_ASSIGN_OR_RETURN(const Value cell, loader.Cell(column, row, lone_));
    cell_.Assign(cell);
    TakeLoaded(front(), PlaceOf(column));
    tree_.cache().pool().MakeRoomToRead();
    return cell_.get();
  });
}

absl::StatusOr<Value> BorrowedLeaves::Resolve(Value cell) {
  if (cell.type() != kOverflowType) return cell;
  return OnConnectionThread([&]() -> absl::StatusOr<Value> {
    FC_RETURN_IF_ERROR(LoaderOf(front()).status());
    tree_.cache().pool().MakeRoomToRead();
    FC_RETURN_IF_ERROR(tree_.cache().Share(OverflowPage(cell), overflow_));
    return Value(OverflowType(cell), overflow_->bytes());
  });
}

absl::StatusOr<Value> BorrowedLeaves::Read(int column, size_t row) {
  FC_ASSIGN_OR_RETURN(const Value cell, Cell(column, row));
  return Resolve(cell);
}

}  // namespace firecrest::btree
