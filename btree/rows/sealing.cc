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
#include "btree/threads/tasks.h"

namespace firecrest::btree {
namespace {

size_t TextBytes(absl::Span<const Value> cells) {
  size_t bytes = 0;
  for (const Value cell : cells)
    bytes += cell.has_bytes() ? cell.bytes().size() : 0;
  return bytes;
}

// One column of a leaf's next piece.
struct EncodedColumn {
  ColumnPtr rowids;                   // If it is that column.
  std::vector<std::string> payloads;  // None if it is all NULL.
  std::string bounds;
  size_t text_bytes = 0;
  bool has_overflow = false;
};

EncodedColumn EncodeCells(int column, absl::Span<const Value> cells) {
  if (column == kRowidColumn) return {BuildColumn(cells)};
  if (std::ranges::all_of(cells, &Value::is_null)) return {};
  const ColumnPtr data = BuildColumn(cells);
  EncodedColumn encoded = {.payloads = EncodeColumn(data->view)};
  if (column < Piece::kBoundedColumns) PutBounds(data->view, encoded.bounds);
  if (data->view.is_dictionary()) {
    encoded.text_bytes = TextBytes(cells);
    encoded.has_overflow = data->view.HasAny(kOverflowType);
  }
  return encoded;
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
  void Drop(size_t stored_bytes, size_t text_bytes) {
    piece_.stored_bytes -= std::min(piece_.stored_bytes, stored_bytes);
    piece_.text_bytes -= std::min(piece_.text_bytes, text_bytes);
  }

  void Set(int column, EncodedColumn encoded) {
    if (column == kRowidColumn) {
      piece_.rowids = std::move(encoded.rowids);
      return;
    }
    piece_.SetHas(column, !encoded.payloads.empty());
    if (column < std::ssize(bounds_)) bounds_[column].clear();
    if (encoded.payloads.empty()) return;
    if (column < Piece::kBoundedColumns) {
      bounds_.resize(std::max<size_t>(bounds_.size(), column + 1));
      bounds_[column] = std::move(encoded.bounds);
    }
    piece_.text_bytes += encoded.text_bytes;
    has_overflow_ |= encoded.has_overflow;
    PageId page = ColumnPage(target_.page, column);
    for (std::string& payload : encoded.payloads) {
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
class Sealer {
 public:
  Sealer(PageCache& cache, absl::Span<const Source> sources,
         absl::Span<PieceWriter> writers)
      : cache_(cache), sources_(sources), writers_(writers) {}

  absl::Status SealAll() {
    int width = 0;
    for (const Source& source : sources_)
      width = std::max(width, source.leaf.width());
    std::vector<int> columns;
    for (int column = kRowidColumn; column < width; ++column) {
      const auto has_values = [column](const Source& source) {
        return source.leaf.piece().Has(column) ||
               source.leaf.changes().Has(column);
      };
      if (column == kRowidColumn || std::ranges::any_of(sources_, has_values))
        columns.push_back(column);
    }
    return Seal(columns, /*replaces=*/false);
  }

  // For one leaf, whose rows are those of its piece.
  absl::Status SealChanged() {
    writers_[0].KeepPiece();
    return Seal(sources_[0].leaf.changes().Columns(), /*replaces=*/true);
  }

 private:
  // What becomes of one column.
  struct Outcome {
    std::vector<PageId> old_pages;
    size_t old_stored_bytes = 0;
    size_t old_text_bytes = 0;  // Only if it replaces that column of a piece.
    absl::InlinedVector<EncodedColumn, 2> encoded;  // By writer.
  };

  // The columns are encoded side by side.
  absl::Status Seal(const std::vector<int>& columns, bool replaces) {
    constexpr double kMicrosecondsPerCell = 0.05;
    size_t cells = 0;
    for (const PieceWriter& writer : writers_)
      cells += writer.rows() * columns.size();
    const Workspace& workspace = cache_.workspace();
    std::vector<Outcome> outcomes(columns.size());
    FC_RETURN_IF_ERROR(RunTasks(
        workspace, columns.size(),
        [&](size_t i) { return Encode(columns[i], replaces, outcomes[i]); },
        workspace.ThreadsFor(kMicrosecondsPerCell *
                             static_cast<double>(cells))));
    for (size_t i = 0; i < columns.size(); ++i) {
      Outcome& outcome = outcomes[i];
      for (const PageId page : outcome.old_pages) cache_.Free(page);
      if (replaces)
        writers_[0].Drop(outcome.old_stored_bytes, outcome.old_text_bytes);
      for (size_t j = 0; j < writers_.size(); ++j)
        writers_[j].Set(columns[i], std::move(outcome.encoded[j]));
    }
    for (PieceWriter& writer : writers_) writer.Finish(cache_);
    return absl::OkStatus();
  }

  absl::StatusOr<SealedColumn> Read(const Source& source, int column) const {
    const auto read = [&] {
      return ColumnLoader(cache_, source.page, source.leaf).ReadSealed(column);
    };
    const bool has_pages =
        column != kRowidColumn && source.leaf.piece().Has(column);
    return has_pages ? OnConnectionThread(read) : read();
  }

  absl::Status Encode(int column, bool replaces, Outcome& outcome) const {
    std::vector<Value> cells;
    absl::InlinedVector<SealedColumn, 2> sealed;
    for (const Source& source : sources_) {
      FC_ASSIGN_OR_RETURN(sealed.emplace_back(), Read(source, column));
      const SealedColumn& old = sealed.back();
      cells.reserve(cells.size() + source.leaf.size());
      source.leaf.AppendCells(column, old.data.get(), cells);
      for (size_t i = 0; i < old.pages; ++i)
        outcome.old_pages.push_back(ColumnPage(source.page, column) +
                                    static_cast<PageId>(i));
      outcome.old_stored_bytes += old.stored_bytes;
      for (size_t row = 0;
           replaces && old.data != nullptr && row < cells.size(); ++row)
        outcome.old_text_bytes += TextBytes({old.data->view.At(row)});
    }
    absl::Span<const Value> rest = cells;
    for (const PieceWriter& writer : writers_) {
      outcome.encoded.push_back(EncodeCells(column, rest.first(writer.rows())));
      rest.remove_prefix(writer.rows());
    }
    return absl::OkStatus();
  }

  PageCache& cache_;
  const absl::Span<const Source> sources_;
  const absl::Span<PieceWriter> writers_;
};

}  // namespace

absl::Status SealLeaf(PageCache& cache, OpenLeaf open) {
  const Source source = {open.page, open.leaf};
  PieceWriter writer(open, open.leaf.size());
  Sealer sealer(cache, {&source, 1}, {&writer, 1});
  return open.leaf.has_moved_rows() || open.leaf.piece().is_inside_leaf
             ? sealer.SealAll()
             : sealer.SealChanged();
}

absl::Status SplitLeaf(PageCache& cache, OpenLeaf left, size_t row,
                       OpenLeaf right) {
  const Source source = {left.page, left.leaf};
  std::array writers = {PieceWriter(left, row),
                        PieceWriter(right, left.leaf.size() - row)};
  return Sealer(cache, {&source, 1}, absl::MakeSpan(writers)).SealAll();
}

absl::Status MergeLeaves(PageCache& cache, OpenLeaf left, PageId right_page,
                         const RowLeaf& right) {
  const std::array sources = {Source{left.page, left.leaf},
                              Source{right_page, right}};
  PieceWriter writer(left, left.leaf.size() + right.size());
  return Sealer(cache, sources, {&writer, 1}).SealAll();
}

absl::Status FreeColumns(PageCache& cache, PageId page, const RowLeaf& leaf) {
  const Source source = {page, leaf};
  return Sealer(cache, {&source, 1}, {}).SealAll();
}

}  // namespace firecrest::btree
