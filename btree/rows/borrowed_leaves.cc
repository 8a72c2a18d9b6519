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
      Loan{cursor.leaf_, cursor.page_, leaf.size(), cursor.edits_});
  for (size_t place = 0; place < columns_.size(); ++place) {
    views_.push_back(Loaded(loan, place));
    // A column that has an overflow cell has no bounds.
    const int column = columns_[place];
    loan.has_long_values |=
        leaf.has_overflow() && column != kRowidColumn &&
        (leaf.changes().Has(column) ||
         (leaf.piece().Has(column) && !leaf.piece().BoundsOf(column)));
  }
}

// Where all is in memory, this reads as little of the leaf as it can, since it
// is work that no other thread can share.
const ColumnView* BorrowedLeaves::Loaded(Loan& loan, size_t place) const {
  const RowLeaf& leaf = *loan.leaf;
  const int column = columns_[place];
  if (const ColumnView* view = leaf.loaded().Find(column)) return view;
  loan.is_sealed = !leaf.has_moved_rows() && leaf.changes().width() == 0 &&
                   !leaf.piece().is_inside_leaf && leaf.size() > 0;
  if (column == kRowidColumn && loan.is_sealed)
    return &leaf.piece().rowids->view;
  return leaf.MayHaveValues(column) ? &ColumnView::Absent()
                                    : &ColumnView::Nulls();
}

void BorrowedLeaves::Pop() {
  ++popped_;
  lone_.block.reset();
  lone_.visit = 0;
  for (Streak& streak : streaks_)
    streak = {streak.goes_on ? streak.leaves + 1 : 0};
  // Memory is kept busy with the next leaves while the task works on this one.
  const size_t left = loans_.size() - popped_;
  for (size_t place = 0; place < columns_.size(); ++place) {
    if (left > 3) Prefetch(ViewOf(3, place), sizeof(ColumnView));
    if (left > 1) ViewOf(1, place)->PrefetchStart();
  }
}

void BorrowedLeaves::GiveBack() {
  for (size_t i = 0; i < popped_; ++i) Keep(loans_[i]);
  const auto count = static_cast<ptrdiff_t>(std::exchange(popped_, 0));
  loans_.erase(loans_.begin(), loans_.begin() + count);
  views_.erase(views_.begin(), views_.begin() + count * std::ssize(columns_));
}

// The cache may have let the leaf go, or have a later version of it.
void BorrowedLeaves::Keep(Loan& loan) {
  PageCache& cache = tree_.cache();
  if (loan.read.empty() || cache.Peek<RowLeaf>(loan.page) != loan.leaf.get())
    return;
  ColumnLoader loader(cache, loan.page, *loan.leaf);
  for (size_t place = 0; place < columns_.size(); ++place) {
    const ColumnPtr& data = loan.read[place].data;
    if (data != nullptr && loan.leaf->loaded().Find(columns_[place]) == nullptr)
      loader.Keep(columns_[place], data, /*of_piece=*/true);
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

bool BorrowedLeaves::IsPacked(size_t loan, size_t place) const {
  const std::vector<ReadColumn>& read = loans_[popped_ + loan].read;
  return !read.empty() && read[place].packed.has_value();
}

// Whether that column is yet to be read, and is then only to be unpacked.
bool BorrowedLeaves::HasPages(size_t loan, size_t place) {
  const Loan& lent = loans_[popped_ + loan];
  return ViewOf(loan, place)->is_absent() && lent.is_sealed &&
         !IsPacked(loan, place) &&
         lent.leaf->loaded().Sealed(columns_[place]) == nullptr;
}

absl::StatusOr<const ColumnView*> BorrowedLeaves::Column(int column) {
  const size_t place = PlaceOf(column);
  if (ViewOf(0, place)->is_absent() && !IsPacked(0, place))
    FC_RETURN_IF_ERROR(OnConnectionThread([&] { return Fetch(place); }));
  if (IsPacked(0, place)) {
    ReadColumn& read = front().read[place];
    FC_ASSIGN_OR_RETURN(read.data, read.packed->Unpack());
    read.packed.reset();
    ViewOf(0, place) = &read.data->view;
    streaks_[place].goes_on = true;
  }
  return ViewOf(0, place);
}

absl::Status BorrowedLeaves::Fetch(size_t place) {
  GiveBack();
  if (HasPages(0, place)) {
    size_t bytes = 0;
    FC_RETURN_IF_ERROR(ReadPages(0, place, bytes));
    ReadAhead(bytes);
    return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(ColumnLoader loader, LoaderOf(front()));
  FC_ASSIGN_OR_RETURN(ViewOf(0, place), loader.Load(columns_[place]));
  tree_.cache().pool().MakeRoomToRead();
  return absl::OkStatus();
}

absl::Status BorrowedLeaves::ReadPages(size_t loan, size_t place,
                                       size_t& bytes) {
  Loan& lent = loans_[popped_ + loan];
  FC_ASSIGN_OR_RETURN(ColumnLoader loader, LoaderOf(lent));
  FC_ASSIGN_OR_RETURN(PackedColumn packed, loader.ReadPacked(columns_[place]));
  for (const std::string& payload : packed.payloads) bytes += payload.size();
  lent.read.resize(columns_.size());
  lent.read[place].packed = std::move(packed);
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
      if (streaks_[place].leaves > ahead && HasPages(ahead, place) &&
          !ReadPages(ahead, place, bytes).ok())
        return;
    }
  }
}

absl::StatusOr<Value> BorrowedLeaves::Cell(int column, size_t row) {
  const size_t place = PlaceOf(column);
  if (!ViewOf(0, place)->is_absent() || IsPacked(0, place)) {
    FC_ASSIGN_OR_RETURN(const ColumnView* all, Column(column));
    return all->At(row);
  }
  return OnConnectionThread([&]() -> absl::StatusOr<Value> {
    FC_ASSIGN_OR_RETURN(ColumnLoader loader, LoaderOf(front()));
    if (lone_.visit == 0) lone_.visit = tree_.cache().NewVisit();
    FC_ASSIGN_OR_RETURN(const Value cell, loader.Cell(column, row, lone_));
    cell_.Assign(cell);
    ViewOf(0, place) = Loaded(front(), place);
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
