// When a row leaf is full or nearly empty, and how it is split and merged.

#include <algorithm>

#include "btree/rows/row_leaf.h"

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

}  // namespace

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
  // They compress better than was thought, and there is room for more.
  if (room - bytes > 2 * kSlackBytes && !Overfull(/*appending=*/true)) return;
  // They reach only a little way into their last block.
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

}  // namespace firecrest::btree
