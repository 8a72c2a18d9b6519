// A row leaf from its page, and back.

#include <algorithm>

#include "btree/rows/row_leaf.h"

namespace firecrest::btree {
namespace {

// Reading a leaf again for so small a column would be a waste.
constexpr size_t kAlwaysUnpackedBytes = 64;

constexpr size_t kMaxColumns = 32767;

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
    if (columns[i].is_compressed() && !keep_frames) {
      missing_ |= PartOf(kLastPart);
    }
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

}  // namespace firecrest::btree
