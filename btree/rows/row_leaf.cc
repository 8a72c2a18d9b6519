#include "btree/rows/row_leaf.h"

#include <algorithm>

namespace firecrest::btree {
namespace {

// Appending fills a leaf to kFillBlocks, less the slack for a column that comes
// to need another bit. Later changes may take one block more before they split
// it.
constexpr size_t kFillBlocks = 2;
constexpr size_t kSlackBytes = 192;
// Wide rows get a larger leaf, as a column of a few values is mostly header.
constexpr size_t kFewRows = 32;
constexpr size_t kMaxBlocks = 8;
// However well they compress, a leaf's dictionaries take no more than this.
constexpr size_t kMaxLeafHeapBytes = 32 << 10;

// Reading a leaf again for so small a column would be a waste.
constexpr size_t kAlwaysUnpackedBytes = 64;

// So many rowids are compared at once, before a binary search is tried.
constexpr uint32_t kSearchWindow = 32;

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
  int64_t previous = 0;
  for (size_t row = 0; row < rowids.rows; ++row) {
    const Value rowid = rowids.At(row);
    if (rowid.type() != Type::kInteger) return false;
    if (row > 0 && rowid.integer() <= previous) return false;
    previous = rowid.integer();
  }
  return true;
}

bool IsWanted(const StoredColumn& column, Parts part, Wanted wanted) {
  return (wanted.needed & part) != 0 ||
         ((wanted.welcome & part) != 0 && !column.is_compressed()) ||
         column.UnpackedBytes() <= kAlwaysUnpackedBytes;
}

// A frame in memory starts with its size and its number of entries.
constexpr size_t kFrameHeading = 2 * sizeof(uint16_t);

// Returns where it ends.
char* PutFrame(const StoredEntries& entries, char* to) {
  Store(to, static_cast<uint16_t>(entries.frame.size()));
  Store(to + sizeof(uint16_t), static_cast<uint16_t>(entries.compressed));
  return std::ranges::copy(entries.frame, to + kFrameHeading).out;
}

StoredEntries FrameAfter(const ColumnView& column) {
  if (!column.is_dictionary()) return {};
  const char* from = column.heap + column.heap_size();
  return {Load<uint16_t>(from + sizeof(uint16_t)),
          {from + kFrameHeading, Load<uint16_t>(from)}};
}

}  // namespace

RowLeaf::RowLeaf(const RowLeaf& other)
    : Node(other),
      editors_(other.editors_.empty() ? other.MakeEditors() : other.editors_) {
  Refresh();
}

std::shared_ptr<RowLeaf> RowLeaf::Decode(Image image) {
  Reader& in = image.payload;
  const size_t rows = in.VarintUpTo(kMaxLeafRows);
  const size_t count = in.VarintUpTo(kMaxColumns);
  in.Require(rows > 0 && count < in.rest().size());
  absl::InlinedVector<StoredColumn, kInlineViews> columns;
  while (columns.size() <= count && in.ok()) columns.emplace_back(in, rows);
  auto leaf = std::make_shared<RowLeaf>();
  if (!in.Require(in.at_end()) || !leaf->Unpack(columns, image.wanted) ||
      !(columns[0].ascends() || RowidsAscend(leaf->views_[0]))) {
    return nullptr;
  }
  leaf->Summarize();
  return leaf;
}

bool RowLeaf::Unpack(absl::Span<const StoredColumn> columns, Wanted wanted) {
  const bool keep_frames = (wanted.needed & PartOf(kLastPart)) != 0;
  const auto frame_of = [&](size_t i) {
    return keep_frames ? columns[i].entries() : StoredEntries();
  };
  absl::InlinedVector<size_t, kInlineViews> taken;
  for (size_t i = 0; i < columns.size(); ++i) {
    const Parts part = PartOf(static_cast<int>(i) - 1);
    if (columns[i].is_compressed() && !keep_frames)
      missing_ |= PartOf(kLastPart);
    if (i > 0 && !IsWanted(columns[i], part, wanted)) {
      missing_ |= part;
      continue;
    }
    taken.push_back(i);
    unpacked_bytes_ +=
        columns[i].UnpackedBytes() + kFrameHeading + frame_of(i).frame.size();
  }
  unpacked_ = std::make_unique_for_overwrite<char[]>(unpacked_bytes_);
  views_.assign(columns.size(), ColumnView::Absent());
  char* next = unpacked_.get();
  for (const size_t i : taken) {
    if (!columns[i].Unpack(next, views_[i])) return false;
    next = PutFrame(frame_of(i), next + columns[i].UnpackedBytes());
  }
  return true;
}

std::vector<ColumnEditor> RowLeaf::MakeEditors() const {
  std::vector<ColumnEditor> editors;
  editors.reserve(views_.size());
  for (const ColumnView& view : views_) {
    editors.emplace_back(view, FrameAfter(view));
  }
  return editors;
}

void RowLeaf::Encode(std::string& out) {
  // Readers that share this leaf copy a value before they ask for the next, so
  // compacting in place is safe for them.
  Thaw(0);
  Tidy(&ColumnEditor::Pack);
  PutVarint(out, size_);
  PutVarint(out, column_count());
  for (const ColumnEditor& editor : editors_) {
    editor.Encode(/*ascending=*/&editor == editors_.data(), out);
  }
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
  const float share =
      static_cast<float>(Distance(rowids_.low, rowid) / 2) /
      static_cast<float>(Distance(rowids_.low, rowids_.high) / 2 + 1);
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
  editors_[column + 1].Set(row, cell);
  views_[column + 1] = editors_[column + 1].view();
  Measure();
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

bool RowLeaf::Overfull(bool appending) const {
  if (size_ > kMaxLeafRows) return true;
  const size_t blocks =
      size_ <= kFewRows ? kMaxBlocks : kFillBlocks + (appending ? 0 : 1);
  return stored_bytes_ + kSlackBytes > PayloadCapacity(blocks) ||
         heap_bytes_ > kMaxLeafHeapBytes;
}

RowLeaf::Siblings RowLeaf::Shed() {
  Siblings siblings;
  const bool appending = std::exchange(appended_, false);
  if (appending && Overfull(appending)) ShedAppended(siblings);
  if (siblings.empty()) ShedHalves(siblings);
  return siblings;
}

// Keeps as many rows as fill whole blocks. Only compressing shows how many
// those are; the frames then serve for the page.
void RowLeaf::ShedAppended(Siblings& siblings) {
  Tidy(&ColumnEditor::Compact);
  if (size_ < 2 || !Overfull(/*appending=*/true)) return;
  RowLeaf left;
  const auto keep = [&](size_t rows) {
    left.Assign({{this, 0, rows}});
    left.Tidy(&ColumnEditor::Pack);
  };
  keep(size_ - 1);
  for (size_t i = 0; i < editors_.size(); ++i) {
    editors_[i].CompressesLike(left.views_[i]);
  }
  Refresh();
  size_t bytes = left.stored_bytes_;
  const size_t room = PaddedSize(bytes) - kEnvelopeBytes;
  if (room - bytes > 2 * kSlackBytes && !Overfull(/*appending=*/true)) return;
  if (room - bytes > bytes / 8 && bytes > PayloadCapacity(1)) {
    const size_t target =
        PayloadCapacity(bytes / PayloadCapacity(1)) - kSlackBytes;
    for (; bytes > target && left.size_ > 1; bytes = left.stored_bytes_) {
      keep(std::max<size_t>(1, left.size_ * target / bytes));
    }
  }
  if (left.Overfull(/*appending=*/false)) return;
  AddSiblings(left.size_, siblings);
  editors_ = std::move(left.editors_);
  Refresh();
}

void RowLeaf::ShedHalves(Siblings& siblings) {
  if (!Overfull(/*appending=*/false)) return;
  Tidy(&ColumnEditor::Pack);
  if (size_ < 2 || !Overfull(/*appending=*/false)) return;
  Siblings upper;
  AddSiblings(size_ / 2, upper);
  Assign({{this, 0, size_ / 2}});
  ShedHalves(siblings);
  std::ranges::move(upper, std::back_inserter(siblings));
}

void RowLeaf::AddSiblings(size_t begin, Siblings& siblings) const {
  auto right = std::make_shared<RowLeaf>();
  right->Assign({{this, begin, size_}});
  RowLeaf& added = *right;
  siblings.push_back({right->RowidAt(0), std::move(right)});
  added.ShedHalves(siblings);
}

bool RowLeaf::Underfull() const {
  return size_ < kMaxLeafRows / 4 && heap_bytes_ < kMaxLeafHeapBytes / 3 &&
         stored_bytes_ < PayloadCapacity(kFillBlocks) / 3;
}

bool RowLeaf::CanAbsorb(const RowLeaf& right) const {
  return size_ + right.size_ <= kMaxLeafRows / 4 * 3 &&
         heap_bytes_ + right.heap_bytes_ <= kMaxLeafHeapBytes / 4 * 3 &&
         stored_bytes_ + right.stored_bytes_ <= PayloadCapacity(kFillBlocks);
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
    if (const RowLeaf& first = *parts[0].leaf; column < first.column_count()) {
      editors.back().CompressesLike(first.column(column));
    }
  }
  editors_ = std::move(editors);
  unpacked_.reset();
  Refresh();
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
