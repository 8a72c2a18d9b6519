#include "btree/rows/row_leaf.h"

#include <algorithm>

namespace firecrest::btree {
namespace {

// Appending fills a leaf to kFillBlocks. Later changes may take one block more,
// so that the first update of a full leaf does not split it.
constexpr size_t kFillBlocks = 2;
// Wide rows get a larger leaf, as a column of a few values is mostly header.
constexpr size_t kFewRows = 32;
constexpr size_t kMaxBlocks = 8;

constexpr size_t kLeafHeaderBytes = 6;
constexpr size_t kMaxColumns = 32767;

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

bool RowidsAscend(const ColumnView& rowids) {
  if (rowids.width == 0 && !rowids.is_dictionary()) {
    return rowids.number_code == NumberCode::kInteger;
  }
  int64_t previous = 0;
  for (size_t row = 0; row < rowids.rows; ++row) {
    const Value rowid = rowids.At(row);
    if (rowid.type() != Type::kInteger) return false;
    if (row > 0 && rowid.integer() <= previous) return false;
    previous = rowid.integer();
  }
  return true;
}

}  // namespace

RowLeaf::RowLeaf(const RowLeaf& other) : Node(other), editors_(other.editors_) {
  if (editors_.empty()) {
    editors_ =
        std::vector<ColumnEditor>(other.views_.begin(), other.views_.end());
  }
  Refresh();
}

std::shared_ptr<RowLeaf> RowLeaf::Decode(std::string& image, Reader payload) {
  auto leaf = std::make_shared<RowLeaf>();
  const size_t rows = payload.VarintUpTo(kMaxLeafRows);
  const size_t columns = payload.VarintUpTo(kMaxColumns);
  payload.Require(rows > 0 && columns < payload.rest().size());
  if (payload.ok()) leaf->views_.reserve(columns + 1);
  for (size_t i = 0; i <= columns && payload.ok(); ++i) {
    leaf->views_.push_back(ColumnView::Decode(payload, rows));
  }
  if (!payload.Require(payload.at_end()) || !RowidsAscend(leaf->views_[0])) {
    return nullptr;
  }
  leaf->image_ = std::move(image);
  leaf->Summarize();
  return leaf;
}

void RowLeaf::Encode(std::string& out) {
  // Readers that share this leaf copy a value before they ask for the next, so
  // compacting in place is safe for them.
  Compact();
  PutVarint(out, size_);
  PutVarint(out, column_count());
  for (const ColumnView& view : views_) view.Encode(out);
}

size_t RowLeaf::MemoryBytes() const {
  const size_t views = sizeof(*this) + views_.size() * sizeof(ColumnView);
  if (editors_.empty()) return views + image_.size();
  return views + editors_.size() * (sizeof(ColumnEditor) + 48) +
         EncodedSize() * 7 / 4;
}

size_t RowLeaf::Search(int64_t rowid) const {
  const ColumnView& rowids = views_[0];
  if (rowids.is_dictionary()) {
    return FirstNotBelow(size_, rowid,
                         [&](size_t row) { return RowidAt(row); });
  }
  const auto search = [&]<typename Code>(Code) {
    return FirstNotBelow(size_, Distance(rowids.base, rowid), [&](size_t row) {
      return uint64_t{Load<Code>(rowids.codes + row * sizeof(Code))};
    });
  };
  switch (rowids.width) {
    case 1:
      return search(uint8_t{});
    case 2:
      return search(uint16_t{});
    case 4:
      return search(uint32_t{});
    default:
      return search(uint64_t{});
  }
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

void RowLeaf::PrefetchRowids(int64_t near) const {
  if (consecutive_ || !rowids_.Contains(near)) return;
  // The places that a binary search looks at first, and about where it ends.
  const ColumnView& rowids = views_[0];
  const size_t bytes = size_t{rowids.rows} * rowids.width;
  const double share = static_cast<double>(Distance(rowids_.low, near)) /
                       static_cast<double>(Distance(rowids_.low, rowids_.high));
  for (const double part : {0.5, share < 0.5 ? 0.25 : 0.75, share}) {
    __builtin_prefetch(rowids.codes +
                       static_cast<size_t>(part * static_cast<double>(bytes)));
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
  editors_[column + 1].Set(row, cell);
  views_[column + 1] = editors_[column + 1].view();
}

void RowLeaf::Erase(size_t row) {
  Thaw(0);
  for (ColumnEditor& editor : editors_) editor.Erase(row);
  Refresh();
}

size_t RowLeaf::EncodedSize() const {
  size_t size = kLeafHeaderBytes;
  for (const ColumnView& view : views_) size += view.EncodedSize();
  return size;
}

bool RowLeaf::Overfull(bool appending) const {
  if (size_ > kMaxLeafRows) return true;
  const size_t bytes = EncodedSize();
  if (size_ <= kFewRows) return bytes > PayloadCapacity(kMaxBlocks);
  return bytes > PayloadCapacity(kFillBlocks + (appending ? 0 : 1));
}

RowLeaf::Siblings RowLeaf::Shed() {
  Siblings siblings;
  ShedInto(std::exchange(appended_, false), siblings);
  return siblings;
}

void RowLeaf::ShedInto(bool appending, Siblings& siblings) {
  if (!Overfull(appending)) return;
  Compact();
  if (size_ < 2 || !Overfull(appending)) return;
  const size_t kept = appending ? size_ - 1 : size_ / 2;
  auto right = std::make_shared<RowLeaf>();
  right->Assign({{this, kept, size_}});
  Assign({{this, 0, kept}});
  ShedInto(/*appending=*/false, siblings);
  RowLeaf& added = *right;
  siblings.push_back({right->RowidAt(0), std::move(right)});
  added.ShedInto(/*appending=*/false, siblings);
}

bool RowLeaf::Underfull() const {
  return size_ < kMaxLeafRows / 4 &&
         EncodedSize() < PayloadCapacity(kFillBlocks) / 3;
}

bool RowLeaf::CanAbsorb(const RowLeaf& right) const {
  return size_ + right.size_ <= kMaxLeafRows / 4 * 3 &&
         EncodedSize() + right.EncodedSize() <= PayloadCapacity(kFillBlocks);
}

void RowLeaf::Absorb(int64_t /*separator*/, const RowLeaf& right) {
  Assign({{this, 0, size_}, {&right, 0, right.size_}});
}

void RowLeaf::Assign(absl::Span<const Rows> parts) {
  int columns = 0;
  for (const Rows& part : parts) {
    columns = std::max(columns, part.leaf->column_count());
  }
  std::vector<ColumnEditor> editors;
  editors.reserve(columns + 1);
  std::vector<Value> values;
  for (int column = kRowidColumn; column < columns; ++column) {
    values.clear();
    for (const auto& [leaf, begin, end] : parts) {
      if (column < leaf->column_count()) {
        AppendValues(leaf->column(column), begin, end, values);
      } else {
        values.resize(values.size() + end - begin);
      }
    }
    editors.emplace_back(values);
  }
  editors_ = std::move(editors);
  std::string().swap(image_);
  Refresh();
}

void RowLeaf::Thaw(size_t columns) {
  if (editors_.size() > columns) return;
  if (editors_.empty()) {
    editors_ = std::vector<ColumnEditor>(views_.begin(), views_.end());
    std::string().swap(image_);
  }
  if (editors_.size() <= columns) {
    editors_.resize(columns + 1, ColumnEditor(std::vector<Value>(size_)));
  }
  Refresh();
}

void RowLeaf::Compact() {
  for (size_t i = 0; i < editors_.size(); ++i) {
    editors_[i].Compact();
    views_[i] = editors_[i].view();
  }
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
}

}  // namespace firecrest::btree
