// A row leaf from its page, and back.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/string_view.h"
#include "btree/rows/row_leaf.h"
#include "btree/rows/stored_cell.h"
#include "btree/rows/stored_column.h"

namespace firecrest::btree {
namespace {

constexpr int kMaxColumns = 32767;
constexpr size_t kMaxPieceBytes = size_t{1} << 40;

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

// Ascending numbers below a limit are each written as the count of those
// skipped.
class Skips {
 public:
  void Put(size_t number, std::string& out) {
    PutVarint(out, number - std::exchange(next_, number + 1));
  }

  // `in` fails unless it is below `limit`.
  size_t Take(Reader& in, size_t limit) {
    if (!in.Require(next_ < limit)) return 0;
    next_ += in.VarintUpTo(limit - next_ - 1) + 1;
    return next_ - 1;
  }

 private:
  size_t next_ = 0;
};

}  // namespace

std::shared_ptr<RowLeaf> RowLeaf::Decode(Image image) {
  Reader& in = image.payload;
  auto leaf = std::make_shared<RowLeaf>();
  if (image.version < kColumnPagesVersion) {
    leaf->DecodeEarlierPiece(in);
  } else {
    leaf->DecodePiece(in);
    leaf->DecodeMoves(in);
    leaf->DecodeCells(in);
  }
  return in.Require(in.at_end() && leaf->size_ > 0) ? leaf : nullptr;
}

void RowLeaf::DecodeRowids(Reader& in, size_t rows) {
  const StoredColumn stored(in, rows);
  ColumnPtr rowids =
      in.ok() && stored.blocks().empty() ? stored.Unpack() : nullptr;
  if (!in.Require(rowids != nullptr &&
                  (stored.ascends() || RowidsAscend(rowids->view))))
    return;
  // Encode() counts on the tightest layout.
  if (!stored.ascends()) {
    std::vector<Value> values(rows);
    for (size_t row = 0; row < rows; ++row) values[row] = rowids->view.At(row);
    rowids = BuildColumn(values);
  }
  piece_.rowids = std::move(rowids);
  sealed_rowids_ = piece_.rowids->view;
  Summarize();
}

void RowLeaf::DecodeEarlierPiece(Reader& in) {
  piece_ = {.stored_bytes = in.rest().size(), .is_inside_leaf = true};
  has_overflow_ = true;
  const size_t rows = in.VarintUpTo(kMaxLeafRows);
  const auto columns = static_cast<int>(in.VarintUpTo(kMaxColumns));
  if (!in.Require(rows > 0)) return;
  DecodeRowids(in, rows);
  for (int column = 0; column < columns; ++column) piece_.SetHas(column, true);
  in.Bytes(in.rest().size());  // Each column is checked when it is loaded.
}

void RowLeaf::DecodePiece(Reader& in) {
  has_overflow_ = in.VarintUpTo(1) != 0;
  const size_t rows = in.VarintUpTo(kMaxLeafRows);
  if (rows == 0) return;
  DecodeRowids(in, rows);
  piece_.stored_bytes = in.VarintUpTo(kMaxPieceBytes);
  piece_.text_bytes = in.VarintUpTo(kMaxPieceBytes);
  piece_.present = std::string(in.String());
  piece_.bounds = std::string(in.String());
  in.Require(piece_.present.size() <= kMaxColumns / 8);
}

void RowLeaf::DecodeMoves(Reader& in) {
  const size_t erased_count = in.VarintUpTo(piece_.rows());
  const size_t recent_count =
      in.VarintUpTo(kMaxLeafRows - piece_.rows() + erased_count);
  if (erased_count + recent_count == 0) return;
  std::vector<Origin> kept;
  Skips erased;
  Origin next = 0;
  for (size_t i = 0; i <= erased_count && in.ok(); ++i, ++next) {
    const size_t end =
        i < erased_count ? erased.Take(in, piece_.rows()) : piece_.rows();
    for (; next < end; ++next) kept.push_back(next);
  }
  std::vector<Origin> inserted;
  for (int64_t rowid = 0; recent_.size() < recent_count && in.ok();) {
    rowid = Advance(rowid, static_cast<uint64_t>(in.Signed()));
    in.Require(recent_.empty() || rowid > recent_.back());
    inserted.push_back(static_cast<Origin>(kFirstRecent + recent_.size()));
    recent_.push_back(rowid);
  }
  if (!in.ok()) return;

  // Few rows are recent, so searching for their places beats merging.
  const auto rowid_of = [this](Origin origin) { return RowidOf(origin); };
  auto rest = kept.begin();
  origins_.reserve(kept.size() + inserted.size());
  for (const Origin origin : inserted) {
    const auto place = std::ranges::lower_bound(rest, kept.end(),
                                                RowidOf(origin), {}, rowid_of);
    in.Require(place == kept.end() || RowidOf(*place) != RowidOf(origin));
    origins_.insert(origins_.end(), std::exchange(rest, place), place);
    origins_.push_back(origin);
  }
  origins_.insert(origins_.end(), rest, kept.end());
  moved_ = true;
  Summarize();
}

void RowLeaf::DecodeCells(Reader& in) {
  Skips columns;
  while (!in.at_end()) {
    const auto column = static_cast<int>(columns.Take(in, kMaxColumns));
    Skips rows;
    for (size_t left = in.VarintUpTo(size_); left > 0 && in.ok(); --left) {
      const size_t row = rows.Take(in, size_);
      const Value cell = TakeCell(in);
      if (in.ok()) changes_.Set(column, OriginOf(row), cell);
    }
  }
}

void RowLeaf::EncodeMoves(std::string& out) const {
  const auto recent = static_cast<size_t>(std::ranges::count_if(
      origins_, [](Origin origin) { return origin >= kFirstRecent; }));
  PutVarint(out, piece_.rows() + recent - size_);
  PutVarint(out, recent);
  if (!moved_) return;
  Skips erased;
  size_t next = 0;
  for (const Origin origin : origins_) {
    for (; origin < kFirstRecent && next++ < origin;) erased.Put(next - 1, out);
  }
  for (; next < piece_.rows(); ++next) erased.Put(next, out);
  int64_t previous = 0;
  for (const Origin origin : origins_) {
    if (origin < kFirstRecent) continue;
    const int64_t rowid = RowidOf(origin);
    PutSigned(out, static_cast<int64_t>(
                       Distance(std::exchange(previous, rowid), rowid)));
  }
}

void RowLeaf::EncodeCells(std::string& out) const {
  constexpr uint16_t kErased = UINT16_MAX;
  std::vector<uint16_t> row_of(moved_ ? kFirstRecent + recent_.size() : 0,
                               kErased);
  for (size_t row = 0; row < origins_.size(); ++row)
    row_of[origins_[row]] = static_cast<uint16_t>(row);
  using Cell = std::pair<uint16_t, Value>;
  std::vector<Cell> cells;
  Skips columns;
  for (const int column : changes_.Columns()) {
    cells.clear();
    changes_.ForEach(column, [&](Origin origin, Value cell) {
      if (const uint16_t row = moved_ ? row_of[origin] : origin; row != kErased)
        cells.emplace_back(row, cell);
    });
    if (cells.empty()) continue;
    if (!std::ranges::is_sorted(cells, {}, &Cell::first))
      std::ranges::sort(cells, {}, &Cell::first);
    columns.Put(column, out);
    PutVarint(out, cells.size());
    Skips rows;
    for (const auto& [row, cell] : cells) {
      rows.Put(row, out);
      PutCell(cell, out);
    }
  }
}

void RowLeaf::Encode(std::string& out) {
  PutByte(out, has_overflow_ ? 1 : 0);
  PutVarint(out, piece_.rows());
  if (piece_.rows() > 0) {
    PutRowids(sealed_rowids_, out);
    PutVarint(out, piece_.stored_bytes);
    PutVarint(out, piece_.text_bytes);
    PutString(out, piece_.present);
    PutString(out, piece_.bounds);
  }
  const size_t start = out.size();
  EncodeMoves(out);
  EncodeCells(out);
  if (!has_dead_cells_) return;

  // Dead cells count towards sealing, which must not depend on whether the page
  // has been read again since.
  RowLeaf tidy;
  tidy.piece_.rowids = piece_.rowids;
  tidy.sealed_rowids_ = sealed_rowids_;
  tidy.Summarize();
  Reader in(absl::string_view(out).substr(start));
  tidy.DecodeMoves(in);
  tidy.DecodeCells(in);
  origins_ = std::move(tidy.origins_);
  recent_ = std::move(tidy.recent_);
  changes_ = std::move(tidy.changes_);
  moved_ = tidy.moved_;
  has_dead_cells_ = false;
}

}  // namespace firecrest::btree
