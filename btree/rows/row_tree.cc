#include "btree/rows/row_tree.h"

#include <algorithm>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/rows/column_loader.h"
#include "btree/rows/overflow.h"

namespace firecrest::btree {
namespace {

bool NeedsOverflow(Value value) {
  return value.has_bytes() && value.bytes().size() > kMaxInlineBytes;
}

}  // namespace

absl::Status MissingRow(int64_t rowid) {
  return absl::DataLossError(
      absl::StrCat("row ", rowid, " is in an index but not in the table"));
}

Value RowTree::Stow(Value value, std::string& storage) {
  if (!NeedsOverflow(value)) return value;
  storage.clear();
  PutByte(storage, static_cast<uint8_t>(value.type()));
  PutFixed(storage, cache().Add(std::make_shared<Overflow>(value.bytes())),
           sizeof(PageId));
  return {kOverflowType, storage};
}

absl::Status RowTree::FreeOverflow(OpenLeaf open, int column, size_t row) {
  if (!open.leaf.has_overflow()) return absl::OkStatus();
  LoneEntry lone = {.visit = cache().NewVisit()};
  FC_ASSIGN_OR_RETURN(
      const Value cell,
      ColumnLoader(cache(), open.page, open.leaf).Cell(column, row, lone));
  if (cell.type() != kOverflowType) return absl::OkStatus();
  // A damaged cell must not free a page that the operation is standing on.
  const PageId page = OverflowPage(cell);
  if (page > kHeaderPage && page < cache().next_page() &&
      cache().Peek<RowLeaf>(page) == nullptr &&
      cache().Peek<Inner>(page) == nullptr) {
    cache().Free(page);
  }
  return absl::OkStatus();
}

void RowTree::InsertRow(RowLeaf& leaf, size_t row, int64_t rowid,
                        absl::Span<const Value> values) {
  if (std::ranges::none_of(values, NeedsOverflow))
    return leaf.Insert(row, rowid, values);
  std::vector<std::string> storage(values.size());
  std::vector<Value> cells(values.size());
  for (size_t i = 0; i < values.size(); ++i)
    cells[i] = Stow(values[i], storage[i]);
  leaf.Insert(row, rowid, cells);
}

absl::Status RowTree::EraseRow(OpenLeaf open, size_t row) {
  for (int column = 0; open.leaf.has_overflow() && column < open.leaf.width();
       ++column)
    FC_RETURN_IF_ERROR(FreeOverflow(open, column, row));
  open.leaf.Erase(row);
  return absl::OkStatus();
}

absl::Status RowTree::Settle(const Path& path, RowLeaf& leaf, int64_t added,
                             std::vector<NewChild> siblings) {
  const OpenLeaf open = {path.leaf, leaf};
  if (leaf.size() == 0) {
    FC_RETURN_IF_ERROR(FreeColumns(cache(), path.leaf, leaf));
  } else if (leaf.IsCluttered()) {
    FC_RETURN_IF_ERROR(SealLeaf(cache(), open));
  }
  if (leaf.Overfull()) {
    const auto right = std::make_shared<RowLeaf>();
    const PageId page = cache().Add(right);
    FC_RETURN_IF_ERROR(
        SplitLeaf(cache(), open, leaf.size() / 2, {page, *right}));
    siblings.insert(siblings.begin(),
                    {right->rowids().low, {page, right->weight()}});
  }
  return Tree::Settle(path, leaf, added, std::move(siblings),
                      [this](const Merger<RowLeaf>& merger) {
                        return MergeLeaves(cache(),
                                           {merger.left_page, merger.left},
                                           merger.right_page, merger.right);
                      });
}

// Rows that come in order leave full leaves behind, each sealed once.
absl::Status RowTree::StartLastLeaf(const Path& path, RowLeaf& full,
                                    int64_t rowid,
                                    absl::Span<const Value> values) {
  if (full.IsDueForSealing())
    FC_RETURN_IF_ERROR(SealLeaf(cache(), {path.leaf, full}));
  auto last = std::make_shared<RowLeaf>();
  InsertRow(*last, 0, rowid, values);
  return Settle(path, full, 1, {{rowid, {cache().Add(std::move(last)), 1}}});
}

absl::Status RowTree::Insert(int64_t rowid, absl::Span<const Value> values) {
  Path path;
  FC_ASSIGN_OR_RETURN(RowLeaf * leaf, Edit(rowid, path));
  const size_t row = leaf->LowerBound(rowid);
  if (row == leaf->size() && !path.fences.high && leaf->IsFull())
    return StartLastLeaf(path, *leaf, rowid, values);
  if (row < leaf->size() && leaf->RowidAt(row) == rowid)
    return Damaged(path.leaf, "has a rowid twice");
  InsertRow(*leaf, row, rowid, values);
  return Settle(path, *leaf, 1);
}

absl::Status RowTree::Update(int64_t rowid, absl::Span<const Value> values,
                             absl::Span<const int> columns) {
  Path path;
  FC_ASSIGN_OR_RETURN(RowLeaf * leaf, Edit(rowid, path));
  const std::optional<size_t> row = leaf->Find(rowid);
  if (!row) return MissingRow(rowid);
  std::string storage;
  for (const int column : columns) {
    FC_RETURN_IF_ERROR(FreeOverflow({path.leaf, *leaf}, column, *row));
    leaf->Set(*row, column, Stow(values[column], storage));
  }
  return Settle(path, *leaf, 0);
}

absl::Status RowTree::Erase(int64_t rowid) {
  Path path;
  FC_ASSIGN_OR_RETURN(RowLeaf * leaf, Edit(rowid, path));
  const std::optional<size_t> row = leaf->Find(rowid);
  if (!row) return MissingRow(rowid);
  FC_RETURN_IF_ERROR(EraseRow({path.leaf, *leaf}, *row));
  return Settle(path, *leaf, -1);
}

absl::StatusOr<bool> RowTree::Contains(int64_t rowid) const {
  Path path;
  FC_RETURN_IF_ERROR(Descend(rowid, /*below=*/false, path));
  if (path.leaf == kNoPage) return false;
  FC_ASSIGN_OR_RETURN(const RowLeaf* leaf, Get(path));
  return leaf->Find(rowid).has_value();
}

absl::StatusOr<std::optional<int64_t>> RowTree::LastRowid() const {
  Path path;
  FC_RETURN_IF_ERROR(Descend(bitmap::kMaxRowid, /*below=*/false, path));
  if (path.leaf == kNoPage) return std::nullopt;
  FC_ASSIGN_OR_RETURN(const RowLeaf* leaf, Get(path));
  return leaf->rowids().high;
}

bool RowTree::PeekPath(int64_t rowid, Path& path) const {
  const bool was_cached_only = cache().set_cached_only(true);
  const absl::Cleanup restore = [&] {
    cache().set_cached_only(was_cached_only);
  };
  return Descend(rowid, /*below=*/false, path).ok();
}

bool RowTree::StepAhead(int64_t rowid, Path& path) {
  constexpr size_t kMaxSteps = 16;
  auto& [page, parent, slot] = path.steps.back();
  // The last child's upper fence is not in its parent.
  const size_t end = std::min(slot + kMaxSteps, parent->size() - 1);
  if (slot >= end || rowid < parent->separator(slot)) return false;
  while (++slot < end) {
    if (rowid >= parent->separator(slot)) continue;
    path.leaf = parent->child(slot).page;
    path.fences = {parent->separator(slot - 1), parent->separator(slot)};
    return true;
  }
  return false;
}

absl::StatusOr<int64_t> RowTree::Estimate(bitmap::Window window) const {
  if (window.empty() || root().page == kNoPage) return 0;
  Path left;
  Path right;
  FC_RETURN_IF_ERROR(Descend(window.low, /*below=*/false, left));
  FC_RETURN_IF_ERROR(Descend(window.high, /*below=*/false, right));
  FC_ASSIGN_OR_RETURN(const RowLeaf* first, Get(left));
  FC_ASSIGN_OR_RETURN(const RowLeaf* last, Get(right));
  const auto begin = static_cast<int64_t>(first->LowerBound(window.low));
  const auto end = static_cast<int64_t>(last->LowerBound(window.high)) +
                   (last->Find(window.high) ? 1 : 0);
  if (first == last) return end - begin;
  return first->weight() - begin + WeightBetween(left, right) + end;
}

}  // namespace firecrest::btree
