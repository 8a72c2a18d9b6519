// Finding and changing rows. row_leaf_page.cc and row_leaf_split.cc have the
// rest.

#include "btree/rows/row_leaf.h"

#include <algorithm>

namespace firecrest::btree {
namespace {

// So many rowids are compared at once, before a binary search is tried.
constexpr uint32_t kSearchWindow = 32;

constexpr size_t kLeafHeaderBytes = 6;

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

}  // namespace

RowLeaf::RowLeaf(const RowLeaf& other)
    : Node(other),
      editors_(other.editors_.empty() ? other.MakeEditors() : other.editors_) {
  Refresh();
}

size_t RowLeaf::MemoryBytes() const {
  const size_t views =
      sizeof(*this) +
      (views_.size() > kInlineViews ? views_.size() * sizeof(ColumnView) : 0);
  if (editors_.empty()) return views + unpacked_bytes_;
  // Codes are wider than in the page, and strings have room to grow.
  return views + editors_.size() * (sizeof(ColumnEditor) + 48) +
         2 * stored_bytes_ + heap_bytes_ * 3 / 2;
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
  const ColumnView& rowids = views_[0];
  if (rowids.is_dictionary()) {
    return FirstNotBelow(size_, rowid,
                         [&](size_t row) { return RowidAt(row); });
  }
  return WithCodeType(rowids.width, [&]<typename Code>(Code) {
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
  const char* self = reinterpret_cast<const char*>(this);
  const char* views = reinterpret_cast<const char*>(&views_);
  __builtin_prefetch(self - 1);
  __builtin_prefetch(views + sizeof(size_t));
  for (const int column : columns) {
    if (column + 1 >= static_cast<int>(kInlineViews)) break;
    const char* view =
        views + sizeof(size_t) + (column + 1) * sizeof(ColumnView);
    __builtin_prefetch(view);
    __builtin_prefetch(view + sizeof(ColumnView) - 1);
  }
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
  prefetch(views_[0]);
  for (const int number : columns) {
    if (number < column_count()) prefetch(column(number));
  }
}

void RowLeaf::Insert(size_t row, int64_t rowid, absl::Span<const Value> cells) {
  Thaw(cells.size());
  editors_[0].Insert(row, Value::Integer(rowid));
  for (size_t i = 1; i < editors_.size(); ++i) {
    editors_[i].Insert(row, i <= cells.size() ? cells[i - 1] : Value());
  }
  appended_ = row == size_;
  Refresh();
}

void RowLeaf::Set(size_t row, int column, Value cell) {
  Thaw(column + 1);
  ColumnView& view = views_[column + 1];
  stored_bytes_ -= StoredSize(view);
  heap_bytes_ -= view.heap_size();
  editors_[column + 1].Set(row, cell);
  view = editors_[column + 1].view();
  stored_bytes_ += StoredSize(view);
  heap_bytes_ += view.heap_size();
}

void RowLeaf::Erase(size_t row) {
  Thaw(0);
  for (ColumnEditor& editor : editors_) editor.Erase(row);
  Refresh();
}

void RowLeaf::Measure() {
  stored_bytes_ = kLeafHeaderBytes;
  heap_bytes_ = 0;
  for (const ColumnView& view : views_) {
    const bool rowids = &view == views_.data() && !view.is_dictionary();
    // No gap between them is wider than all gaps together.
    stored_bytes_ +=
        rowids ? kNumberHeading +
                     PackedBytes(size_, BitsFor(CodesNeeded(rowids_) - size_))
               : StoredSize(view);
    heap_bytes_ += view.heap_size();
  }
}

void RowLeaf::Thaw(size_t columns) {
  if (editors_.size() > columns) return;
  if (editors_.empty()) {
    editors_ = MakeEditors();
    unpacked_.reset();
  }
  if (editors_.size() <= columns) {
    editors_.resize(columns + 1, ColumnEditor(std::vector<Value>(size_)));
  }
  Refresh();
}

void RowLeaf::Tidy(void (ColumnEditor::*tidy)()) {
  for (size_t i = 0; i < editors_.size(); ++i) {
    (editors_[i].*tidy)();
    views_[i] = editors_[i].view();
  }
  Measure();
}

void RowLeaf::Refresh() {
  views_.resize(editors_.size());
  for (size_t i = 0; i < editors_.size(); ++i) views_[i] = editors_[i].view();
  Summarize();
}

void RowLeaf::Summarize() {
  size_ = views_.empty() ? 0 : views_[0].rows;
  rowids_ = bitmap::Window::Empty();
  if (size_ > 0) {
    rowids_ = {views_[0].At(0).integer(), views_[0].At(size_ - 1).integer()};
  }
  consecutive_ = Distance(rowids_.low, rowids_.high) + 1 == size_;
  if (missing_ == 0) Measure();
}

}  // namespace firecrest::btree
