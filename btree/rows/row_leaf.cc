// Finding and changing rows. row_leaf_page.cc has the page.

#include "btree/rows/row_leaf.h"

#include <bit>
#include <numeric>
#include <utility>

namespace firecrest::btree {
namespace {

// So many rowids are compared at once, before a binary search is tried.
constexpr uint32_t kSearchWindow = 32;

// Appending fills a leaf up to these, which leaves room for later changes. The
// limit on text bounds the time that sealing takes.
constexpr size_t kFullRows = kMaxLeafRows - 64;
constexpr size_t kFullTextBytes = 1 << 20;
constexpr size_t kMaxTextBytes = kFullTextBytes / 4 * 5;

// The first of `count` ascending keys that is not below `wanted`; the last one
// is not. It has no branch to mispredict.
template <typename Key, typename KeyAt>
size_t FirstNotBelow(size_t count, Key wanted, KeyAt key_at) {
  size_t first = 0;
  for (; count > 1; count -= count / 2) {
    first += (key_at(first + count / 2 - 1) < wanted) * (count / 2);
  }
  return first;
}

bool IsOverflow(Value cell) { return cell.type() == kOverflowType; }

}  // namespace

size_t RowLeaf::MemoryBytes() const {
  return sizeof(*this) + piece_.present.size() + piece_.bounds.size() +
         (piece_.rowids != nullptr ? piece_.rowids->bytes : 0) +
         origins_.size() * sizeof(Origin) + recent_.size() * sizeof(int64_t) +
         changes_.MemoryBytes();
}

std::optional<Value> RowLeaf::CellAtHand(int column, size_t row) const {
  if (const ColumnView& cells = loaded_.view(column); !cells.is_absent())
    return cells.At(row);
  const Origin origin = OriginOf(row);
  if (const std::optional<Value> changed = changes_.Find(column, origin))
    return changed;
  if (origin >= kFirstRecent || !piece_.Has(column)) return Value();
  const ColumnView* sealed = loaded_.Sealed(column);
  return sealed != nullptr ? std::optional(sealed->At(origin)) : std::nullopt;
}

bool RowLeaf::MayHave(int column,
                      absl::FunctionRef<bool(Bounds)> overlaps) const {
  if (column == kRowidColumn)
    return overlaps(
        {Value::Integer(rowids_.low), Value::Integer(rowids_.high)});
  bool found = false;
  if (piece_.Has(column)) {
    const std::optional<Bounds> bounds = piece_.BoundsOf(column);
    found = !bounds || overlaps(*bounds);
  }
  changes_.ForEach(column, [&](Origin /*origin*/, Value cell) {
    found = found || IsOverflow(cell) ||
            (!cell.is_null() && overlaps({cell, cell}));
  });
  return found;
}

// Where `rowid` would be if the rowids were spread evenly, less half a window.
size_t RowLeaf::WindowFor(int64_t rowid) const {
  // Halved, they convert as signed numbers, which is quicker.
  const uint64_t part = Distance(rowids_.low, rowid) / 2;
  const uint64_t whole = Distance(rowids_.low, rowids_.high) / 2 + 1;
  const float share = static_cast<float>(part) / static_cast<float>(whole);
  const auto guess = static_cast<uint32_t>(share * static_cast<float>(size_));
  return std::clamp(guess, kSearchWindow / 2, size_ - kSearchWindow / 2) -
         kSearchWindow / 2;
}

size_t RowLeaf::Search(int64_t rowid) const {
  const ColumnView& rowids = sealed_rowids_;
  if (moved_ || rowids.is_dictionary()) {
    const auto rowid_at = [this](size_t row) { return RowidOf(OriginOf(row)); };
    const size_t start = size_ > kSearchWindow ? WindowFor(rowid) : 0;
    if (size_ <= kSearchWindow || rowid_at(start) > rowid ||
        rowid_at(start + kSearchWindow - 1) < rowid)
      return FirstNotBelow(size_, rowid, rowid_at);
    return start + FirstNotBelow(kSearchWindow, rowid,
                                 [&](size_t i) { return rowid_at(start + i); });
  }
  return WithCodeType(rowids.width, [&]<typename Code>(Code) -> size_t {
    const auto wanted = static_cast<Code>(Distance(rowids.base, rowid));
    const auto code_at = [codes = rowids.codes](size_t row) {
      return Load<Code>(codes + row * sizeof(Code));
    };
    if (size_ > kSearchWindow) {
      const size_t start = WindowFor(rowid);
      Code below = 0;
      for (size_t i = 0; i < kSearchWindow; ++i) {
        below += code_at(start + i) < wanted ? 1 : 0;
      }
      if (below > 0 && below < kSearchWindow) return start + below;
    }
    return FirstNotBelow(size_, wanted, code_at);
  });
}

void RowLeaf::Prefetch(absl::Span<const int> columns) const {
  // The reference count lies just before the object, and the views inside it.
  __builtin_prefetch(reinterpret_cast<const char*>(this) - 1);
  __builtin_prefetch(&sealed_rowids_.width);
  __builtin_prefetch(&loaded_);
  for (const int column : columns) loaded_.PrefetchView(column);
}

void RowLeaf::PrefetchNear(int64_t rowid, absl::Span<const int> columns) const {
  if (consecutive_ || !rowids_.Contains(rowid)) return;
  const size_t row = size_ > kSearchWindow ? WindowFor(rowid) : 0;
  const auto prefetch = [row](const ColumnView& column) {
    const char* start = column.codes + row * column.width;
    __builtin_prefetch(start);
    __builtin_prefetch(start + size_t{kSearchWindow / 2} * column.width);
    __builtin_prefetch(start + size_t{kSearchWindow - 1} * column.width);
  };
  if (moved_) {
    __builtin_prefetch(&origins_[row]);
  } else {
    prefetch(sealed_rowids_);
  }
  for (const int number : columns) prefetch(column(number));
}

void RowLeaf::ListOrigins() {
  loaded_.OutdateAll();
  if (moved_) return;
  origins_.resize(size_);
  std::iota(origins_.begin(), origins_.end(), Origin{0});
  moved_ = true;
}

void RowLeaf::Insert(size_t row, int64_t rowid, absl::Span<const Value> cells) {
  ListOrigins();
  const auto origin = static_cast<Origin>(kFirstRecent + recent_.size());
  recent_.push_back(rowid);
  changes_.AddRow(origin, cells);
  origins_.insert(origins_.begin() + static_cast<ptrdiff_t>(row), origin);
  has_overflow_ = has_overflow_ || std::ranges::any_of(cells, IsOverflow);
  Summarize();
}

void RowLeaf::Set(size_t row, int column, Value cell) {
  loaded_.Outdate(column);
  const size_t cells_before = changes_.cell_count();
  changes_.Set(column, OriginOf(row), cell);
  has_overflow_ |= IsOverflow(cell);
  has_dead_cells_ |= changes_.cell_count() == cells_before;
}

void RowLeaf::Erase(size_t row) {
  ListOrigins();
  origins_.erase(origins_.begin() + static_cast<ptrdiff_t>(row));
  has_dead_cells_ = true;
  Summarize();
}

void RowLeaf::AppendCells(int column, const ColumnData* sealed,
                          std::vector<Value>& cells) const {
  const size_t start = cells.size();
  cells.resize(start + size_);
  Value* const out = cells.data() + start;
  if (column == kRowidColumn) {
    for (size_t row = 0; row < size_; ++row)
      out[row] = Value::Integer(RowidAt(row));
    return;
  }
  std::vector<Value> by_origin(moved_ ? piece_.rows() + recent_.size() : 0);
  Value* const values = moved_ ? by_origin.data() : out;
  const auto index_of = [recent = piece_.rows()](size_t origin) {
    return origin < kFirstRecent ? origin : origin - kFirstRecent + recent;
  };
  for (size_t row = 0; sealed != nullptr && row < piece_.rows(); ++row)
    values[row] = sealed->view.At(row);
  changes_.ForEach(column, [&](Origin origin, Value cell) {
    values[index_of(origin)] = cell;
  });
  for (size_t row = 0; moved_ && row < size_; ++row)
    out[row] = values[index_of(origins_[row])];
}

// A recent row has a patch even where it has no cell.
std::vector<Patch> RowLeaf::PatchesOf(int column) const {
  std::vector<Patch> patches;
  const auto add = [&](Origin origin, Value cell) {
    const std::optional<size_t> row = moved_ ? Find(RowidOf(origin)) : origin;
    if (row && OriginOf(*row) == origin)
      patches.push_back({static_cast<uint16_t>(*row), cell});
  };
  Origin next = kFirstRecent;
  changes_.ForEach(column, [&](Origin origin, Value cell) {
    for (; next <= origin; ++next) {
      if (next < origin) add(next, {});
    }
    add(origin, cell);
  });
  const auto end = static_cast<Origin>(kFirstRecent + recent_.size());
  for (; next < end; ++next) add(next, {});
  return patches;
}

// An entry that no row has must not name an overflow page, which is gone.
ColumnPtr RowLeaf::WithChanges(int column, const ColumnData* sealed) const {
  if (sealed != nullptr && column != kRowidColumn &&
      !(has_overflow_ && sealed->view.HasAny(kOverflowType))) {
    if (ColumnPtr patched =
            PatchColumn(sealed->view, origins_, PatchesOf(column)))
      return patched;
  }
  std::vector<Value> cells;
  AppendCells(column, sealed, cells);
  return BuildColumn(cells);
}

void RowLeaf::ForgetChanges() {
  // Assigning would keep their room, which the cache no longer counts.
  std::vector<Origin>().swap(origins_);
  std::vector<int64_t>().swap(recent_);
  const Changes forgotten = std::exchange(changes_, Changes());
  moved_ = has_dead_cells_ = false;
  Summarize();
}

void RowLeaf::Become(Piece piece, bool has_overflow) {
  // A split or a merge changes the number of rows.
  if (piece.rows() != size_) loaded_ = {};
  loaded_.NoteSealed();
  piece_ = std::move(piece);
  sealed_rowids_ = piece_.rowids->view;
  has_overflow_ = has_overflow;
  ForgetChanges();
}

void RowLeaf::Summarize() {
  size_ = static_cast<uint32_t>(moved_ ? origins_.size() : piece_.rows());
  rowids_ = bitmap::Window::Empty();
  if (size_ > 0) rowids_ = {RowidOf(OriginOf(0)), RowidOf(OriginOf(size_ - 1))};
  consecutive_ = Distance(rowids_.low, rowids_.high) + 1 == size_;
}

size_t RowLeaf::ChangeBytes() const {
  constexpr size_t kCellBytes = 5;
  return (changes_.cell_count() + recent_.size()) * kCellBytes +
         changes_.text_bytes();
}

// Sealing writes each column, or each that has changed. A change pays for some
// multiple of its own size. That differs between leaves, or evenly spread
// writes would make them all due at once. An erased row counts for the room
// that it still takes.
bool RowLeaf::IsDueForSealing() const {
  constexpr size_t kLeastAmplification = 8;
  constexpr size_t kPageBytes = 4096;
  const size_t amplification =
      kLeastAmplification +
      (static_cast<uint64_t>(sealed_rowids_.base) * 0x9E3779B97F4A7C15 >> 60);
  if (piece_.is_inside_leaf) return true;
  size_t columns = 0;
  for (const char bits : piece_.present)
    columns += std::popcount(static_cast<uint8_t>(bits));
  columns = std::max(columns, changes_.column_count());
  const size_t written = moved_ ? columns : changes_.column_count();
  const size_t erased = piece_.rows() + recent_.size() - size_;
  const size_t wasted =
      erased * piece_.stored_bytes / std::max<size_t>(piece_.rows(), 1);
  return amplification * (ChangeBytes() + wasted) >
         piece_.stored_bytes * written / std::max<size_t>(columns, 1) +
             (written + 2) * kPageBytes;
}

bool RowLeaf::IsCluttered() const {
  return size_ <= kMaxLeafRows &&
         (recent_.size() > 2 * kMaxLeafRows || text_bytes() > kMaxTextBytes);
}

bool RowLeaf::IsFull() const {
  return size_ >= kFullRows || text_bytes() >= kFullTextBytes;
}

// Once it is not cluttered. It then has to have some room to spare, or the next
// write would seal it again.
bool RowLeaf::Overfull() const {
  return size_ > kMaxLeafRows ||
         (size_ > 1 &&
          piece_.text_bytes > (kFullTextBytes + kMaxTextBytes) / 2);
}

bool RowLeaf::Underfull() const {
  return size_ < kMaxLeafRows / 4 && text_bytes() < kFullTextBytes / 4;
}

bool RowLeaf::CanAbsorb(const RowLeaf& right) const {
  return size_ + right.size_ <= kMaxLeafRows / 4 * 3 &&
         text_bytes() + right.text_bytes() <= kFullTextBytes / 4 * 3;
}

}  // namespace firecrest::btree
