#include "btree/rows/column_loader.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "btree/status.h"

namespace firecrest::btree {
namespace {

// Finding so many cells among the changes takes as long as applying them all.
constexpr uint16_t kCellsWorthAColumn = 200;

absl::Status Malformed(PageId page) { return Damaged(page, "is malformed"); }

// Moves past the columns before it, in a leaf of format 1 or 2.
void SkipToColumn(int column, size_t rows, Reader& in) {
  in.Require(in.Varint() == rows);
  in.Varint();
  for (int i = kRowidColumn; i < column && in.ok(); ++i) StoredColumn(in, rows);
}

}  // namespace

PageId ColumnLoader::FirstPage(int column) const {
  return leaf_.piece().is_inside_leaf ? page_ : ColumnPage(page_, column);
}

absl::Status ColumnLoader::ReadFirstPage(int column, Decoder decode) {
  const Piece& piece = leaf_.piece();
  const PageKind kind =
      piece.is_inside_leaf ? PageKind::kRowLeaf : PageKind::kColumn;
  return cache_.Read(FirstPage(column), kind, [&](Reader in) {
    const size_t bytes = in.rest().size();
    if (piece.is_inside_leaf) SkipToColumn(column, piece.rows(), in);
    const StoredColumn stored(in, piece.rows());
    return in.Require(piece.is_inside_leaf ? stored.blocks().empty()
                                           : in.at_end())
               ? decode(stored, bytes)
               : Malformed(FirstPage(column));
  });
}

absl::Status ColumnLoader::ReadBlock(PageId page, const EntryRange& range,
                                     ColumnData& data, size_t& bytes) {
  return cache_.Read(page, PageKind::kColumn, [&](Reader in) {
    bytes += in.rest().size();
    return UnpackBlock(in, range, data) ? absl::OkStatus() : Malformed(page);
  });
}

absl::StatusOr<SealedColumn> ColumnLoader::Unpack(int column,
                                                  const StoredColumn& stored,
                                                  size_t bytes) {
  std::shared_ptr<ColumnData> data = stored.Unpack();
  PageId page = FirstPage(column);
  if (data == nullptr) return Malformed(page);
  for (const EntryRange& block : stored.blocks())
    FC_RETURN_IF_ERROR(ReadBlock(++page, block, *data, bytes));
  if (leaf_.piece().is_inside_leaf) return SealedColumn{std::move(data)};
  return SealedColumn{std::move(data), 1 + stored.blocks().size(), bytes};
}

absl::StatusOr<SealedColumn> ColumnLoader::ReadSealed(int column) {
  SealedColumn sealed;
  if (column == kRowidColumn) return SealedColumn{leaf_.piece().rowids};
  if (!leaf_.piece().Has(column)) return sealed;
  FC_RETURN_IF_ERROR(ReadFirstPage(
      column, [&](const StoredColumn& stored, size_t bytes) -> absl::Status {
        FC_ASSIGN_OR_RETURN(sealed, Unpack(column, stored, bytes));
        return absl::OkStatus();
      }));
  return sealed;
}

absl::StatusOr<PackedColumn> ColumnLoader::ReadPacked(int column) {
  PackedColumn packed = {FirstPage(column), leaf_.piece().rows()};
  size_t pages = 1;
  for (size_t i = 0; i < pages; ++i) {
    FC_RETURN_IF_ERROR(
        cache_.Read(packed.first_page + static_cast<PageId>(i),
                    PageKind::kColumn, [&](Reader in) {
                      packed.payloads.emplace_back(in.rest());
                      if (i == 0)
                        pages += StoredColumn(in, packed.rows).blocks().size();
                      return i > 0 || in.Require(in.at_end())
                                 ? absl::OkStatus()
                                 : Malformed(packed.first_page);
                    }));
  }
  return packed;
}

absl::StatusOr<ColumnPtr> PackedColumn::Unpack() const {
  Reader in(payloads[0]);
  const StoredColumn stored(in, rows);
  const std::shared_ptr<ColumnData> data = stored.Unpack();
  if (data == nullptr) return Malformed(first_page);
  for (size_t i = 1; i < payloads.size(); ++i) {
    if (!UnpackBlock(Reader(payloads[i]), stored.blocks()[i - 1], *data))
      return Malformed(first_page + static_cast<PageId>(i));
  }
  return data;
}

void ColumnLoader::Keep(int column, ColumnPtr data, bool of_piece) {
  leaf_.loaded().Keep(column, std::move(data), of_piece,
                      !of_piece || leaf_.IsAsSealed(column));
  cache_.Resized(page_);
}

absl::StatusOr<const ColumnView*> ColumnLoader::Load(int column) {
  if (!leaf_.column(column).is_absent()) return &leaf_.column(column);
  if (leaf_.size() == 0 || !leaf_.MayHaveValues(column))
    return &ColumnView::Nulls();
  ColumnPtr data = leaf_.loaded().SlotOf(column).data;
  if (data == nullptr) {
    FC_ASSIGN_OR_RETURN(SealedColumn sealed, ReadSealed(column));
    data = std::move(sealed.data);
  }
  const bool of_piece = leaf_.IsAsSealed(column);
  if (!of_piece) data = leaf_.WithChanges(column, data.get());
  Keep(column, std::move(data), of_piece);
  return &leaf_.column(column);
}

absl::StatusOr<Value> ColumnLoader::Cell(int column, size_t row,
                                         LoneEntry& lone) {
  if (!leaf_.column(column).is_absent()) return leaf_.Cell(column, row);
  if (column == kRowidColumn) return Value::Integer(leaf_.RowidAt(row));
  if (!leaf_.MayHaveValues(column)) return Value();
  LoadedColumns::Slot& slot = leaf_.loaded().SlotOf(column);
  if (++slot.cells_read > kCellsWorthAColumn && leaf_.size() <= kMaxLeafRows) {
    FC_ASSIGN_OR_RETURN(const ColumnView* all, Load(column));
    return all->At(row);
  }
  const Origin origin = leaf_.OriginOf(row);
  if (const std::optional<Value> changed = leaf_.changes().Find(column, origin))
    return *changed;
  if (origin >= kFirstRecent || !leaf_.piece().Has(column)) return Value();
  return slot.data != nullptr ? slot.data->view.At(origin)
                              : SealedCell(column, row, lone);
}

// A reader that wants a second row of a leaf probably wants more.
absl::StatusOr<Value> ColumnLoader::SealedCell(int column, size_t row,
                                               LoneEntry& lone) {
  if (lone.block != nullptr && lone.column == column && lone.row == row)
    return lone.cell;
  const Origin origin = leaf_.OriginOf(row);
  Value cell;
  FC_RETURN_IF_ERROR(ReadFirstPage(
      column, [&](const StoredColumn& stored, size_t bytes) -> absl::Status {
        LoadedColumns::Slot& slot = leaf_.loaded().SlotOf(column);
        if (++slot.blocks_read < stored.blocks().size() &&
            std::exchange(slot.last_visit, lone.visit) != lone.visit) {
          FC_RETURN_IF_ERROR(ReadLone(column, stored, origin, lone));
          lone.row = row;
          cell = lone.cell;
          return absl::OkStatus();
        }
        FC_ASSIGN_OR_RETURN(const SealedColumn sealed,
                            Unpack(column, stored, bytes));
        cell = sealed.data->view.At(origin);
        Keep(column, sealed.data, /*of_piece=*/true);
        return absl::OkStatus();
      }));
  return cell;
}

absl::Status ColumnLoader::ReadLone(int column, const StoredColumn& stored,
                                    Origin origin, LoneEntry& lone) {
  const std::optional<size_t> code = stored.CodeAt(origin);
  if (!code) return Malformed(FirstPage(column));
  const std::vector<EntryRange>& blocks = stored.blocks();
  const auto after =
      std::ranges::upper_bound(blocks, *code, {}, &EntryRange::first);
  const EntryRange& block = after[-1];
  auto entries = std::make_shared<ColumnData>(
      ColumnView{.entries = static_cast<uint16_t>(block.count)},
      block.heap_bytes);
  size_t bytes = 0;
  FC_RETURN_IF_ERROR(ReadBlock(
      FirstPage(column) + (after - blocks.begin()),
      {.count = block.count, .heap_bytes = block.heap_bytes}, *entries, bytes));
  lone.cell = entries->view.Entry(*code - block.first);
  lone.block = std::move(entries);
  lone.column = column;
  return absl::OkStatus();
}

}  // namespace firecrest::btree
