#include "btree/rows/sealing.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/types/span.h"
#include "btree/rows/column_loader.h"
#include "btree/rows/stored_column.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

size_t TextBytes(absl::Span<const Value> cells) {
  size_t bytes = 0;
  for (const Value cell : cells)
    bytes += cell.has_bytes() ? cell.bytes().size() : 0;
  return bytes;
}

// Gathers the pages of a leaf's next piece.
class PieceWriter {
 public:
  PieceWriter(OpenLeaf target, size_t rows) : target_(target), rows_(rows) {}

  size_t rows() const { return rows_; }

  // The columns that are not set stay as the leaf's piece has them.
  void KeepPiece() {
    piece_ = target_.leaf.piece();
    has_overflow_ = target_.leaf.has_overflow();
    for (Reader in(piece_.bounds); !in.at_end();)
      bounds_.emplace_back(in.String());
  }

  // Before a column of that piece is set.
  void Drop(const SealedColumn& old) {
    piece_.stored_bytes -= std::min(piece_.stored_bytes, old.stored_bytes);
    for (size_t row = 0; old.data != nullptr && row < rows_; ++row)
      piece_.text_bytes -=
          std::min(piece_.text_bytes, TextBytes({old.data->view.At(row)}));
  }

  void Set(int column, absl::Span<const Value> cells) {
    if (column == kRowidColumn) {
      piece_.rowids = BuildColumn(cells);
      return;
    }
    const bool has_values = !std::ranges::all_of(cells, &Value::is_null);
    piece_.SetHas(column, has_values);
    if (column < std::ssize(bounds_)) bounds_[column].clear();
    if (!has_values) return;
    const ColumnPtr data = BuildColumn(cells);
    if (column < Piece::kBoundedColumns) {
      bounds_.resize(std::max<size_t>(bounds_.size(), column + 1));
      PutBounds(data->view, bounds_[column]);
    }
    if (data->view.is_dictionary()) {
      piece_.text_bytes += TextBytes(cells);
      has_overflow_ |= data->view.HasAny(kOverflowType);
    }
    PageId page = ColumnPage(target_.page, column);
    for (std::string& payload : EncodeColumn(data->view)) {
      piece_.stored_bytes += payload.size();
      pages_.emplace_back(page++, std::move(payload));
    }
  }

  void Finish(PageCache& cache) {
    piece_.bounds.clear();
    for (const std::string& bounds : bounds_) PutString(piece_.bounds, bounds);
    for (auto& [page, payload] : pages_) cache.Put(page, std::move(payload));
    target_.leaf.Become(std::move(piece_), has_overflow_);
    cache.Resized(target_.page);
  }

 private:
  const OpenLeaf target_;
  const size_t rows_;
  Piece piece_;
  bool has_overflow_ = false;
  std::vector<std::string> bounds_;
  std::vector<std::pair<PageId, std::string>> pages_;
};

struct Source {
  PageId page = kNoPage;
  const RowLeaf& leaf;
};

// Deals the rows of some leaves out to writers. The new pages may have the
// numbers of the old, so none is written before all are read.
class Dealer {
 public:
  Dealer(PageCache& cache, absl::Span<const Source> sources,
         absl::Span<PieceWriter> writers)
      : cache_(cache), sources_(sources), writers_(writers) {}

  absl::Status DealAll() {
    int width = 0;
    for (const Source& source : sources_)
      width = std::max(width, source.leaf.width());
    for (int column = kRowidColumn; column < width; ++column) {
      const auto has_values = [column](const Source& source) {
        return source.leaf.piece().Has(column) ||
               source.leaf.changes().Has(column);
      };
      if (column == kRowidColumn || std::ranges::any_of(sources_, has_values))
        FC_RETURN_IF_ERROR(Deal(column));
    }
    Finish();
    return absl::OkStatus();
  }

  // For one leaf, whose rows are those of its piece.
  absl::Status DealChanged() {
    writers_[0].KeepPiece();
    for (const int column : sources_[0].leaf.changes().Columns())
      FC_RETURN_IF_ERROR(Deal(column, /*replaces=*/true));
    Finish();
    return absl::OkStatus();
  }

 private:
  absl::Status Deal(int column, bool replaces = false) {
    cells_.clear();
    absl::InlinedVector<SealedColumn, 2> sealed;
    for (const auto& [page, leaf] : sources_) {
      FC_ASSIGN_OR_RETURN(sealed.emplace_back(),
                          ColumnLoader(cache_, page, leaf).ReadSealed(column));
      leaf.AppendCells(column, sealed.back().data.get(), cells_);
      for (size_t i = 0; i < sealed.back().pages; ++i)
        old_pages_.push_back(ColumnPage(page, column) + static_cast<PageId>(i));
    }
    absl::Span<const Value> rest = cells_;
    for (PieceWriter& writer : writers_) {
      if (replaces) writer.Drop(sealed[0]);
      writer.Set(column, rest.first(writer.rows()));
      rest.remove_prefix(writer.rows());
    }
    return absl::OkStatus();
  }

  void Finish() {
    for (const PageId page : old_pages_) cache_.Free(page);
    for (PieceWriter& writer : writers_) writer.Finish(cache_);
  }

  PageCache& cache_;
  const absl::Span<const Source> sources_;
  const absl::Span<PieceWriter> writers_;
  std::vector<Value> cells_;
  std::vector<PageId> old_pages_;
};

}  // namespace

absl::Status SealLeaf(PageCache& cache, OpenLeaf open) {
  const Source source = {open.page, open.leaf};
  PieceWriter writer(open, open.leaf.size());
  Dealer dealer(cache, {&source, 1}, {&writer, 1});
  return open.leaf.has_moved_rows() || open.leaf.piece().is_inside_leaf
             ? dealer.DealAll()
             : dealer.DealChanged();
}

absl::Status SplitLeaf(PageCache& cache, OpenLeaf left, size_t row,
                       OpenLeaf right) {
  const Source source = {left.page, left.leaf};
  std::array writers = {PieceWriter(left, row),
                        PieceWriter(right, left.leaf.size() - row)};
  return Dealer(cache, {&source, 1}, absl::MakeSpan(writers)).DealAll();
}

absl::Status MergeLeaves(PageCache& cache, OpenLeaf left, PageId right_page,
                         const RowLeaf& right) {
  const std::array sources = {Source{left.page, left.leaf},
                              Source{right_page, right}};
  PieceWriter writer(left, left.leaf.size() + right.size());
  return Dealer(cache, sources, {&writer, 1}).DealAll();
}

absl::Status FreeColumns(PageCache& cache, PageId page, const RowLeaf& leaf) {
  const Source source = {page, leaf};
  return Dealer(cache, {&source, 1}, {}).DealAll();
}

}  // namespace firecrest::btree
