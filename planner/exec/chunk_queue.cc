#include "planner/exec/chunk_queue.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace firecrest::planner::exec {
namespace {

// A dictionary of so many strings stays in the processor's cache.
constexpr size_t kKeptStringBytes = 256 << 10;

// A copy has room for a whole chunk, but takes only the pages that it fills.
constexpr size_t kRowsOfOverhead = 256;

}  // namespace

ChunkQueue::ChunkQueue(std::vector<ColumnId> ids, size_t columns)
    : ids_(std::move(ids)), columns_(columns), strings_(ids_.size()) {}

// An empty queue always has room, whatever its dictionaries have kept.
size_t ChunkQueue::MemoryBytes() const {
  if (copies_.empty()) return 0;
  size_t bytes = (rows_ + copies_.size() * kRowsOfOverhead) *
                 std::max<size_t>(ids_.size(), 1) * (sizeof(int64_t) + 1);
  for (const Strings& column : strings_)
    bytes += column.dictionary.MemoryBytes() - column.kept_bytes;
  return bytes;
}

// The one that a copy of that column refers to.
const Dictionary* ChunkQueue::DictionaryFor(size_t column,
                                            const Chunk& chunk) const {
  const Vector& from = *chunk.columns[ids_[column]];
  return (from.kinds & kStrings) != 0 && from.strings->is_frozen()
             ? from.strings
             : &strings_[column].dictionary;
}

bool ChunkQueue::CanJoin(const Copy& copy, size_t morsel,
                         const Chunk& chunk) const {
  for (size_t i = 0; i < ids_.size(); ++i) {
    if (copy.vectors[i].strings != DictionaryFor(i, chunk)) return false;
  }
  return copy.morsel == morsel && copy.rows + chunk.rows.size() <= kChunkRows;
}

ChunkQueue::Copy& ChunkQueue::RoomFor(size_t morsel, const Chunk& chunk) {
  if (!copies_.empty() && CanJoin(copies_.back(), morsel, chunk))
    return copies_.back();
  if (spare_.empty()) {
    Copy& made =
        spare_.emplace_back(Copy{std::vector<Vector>(ids_.size()),
                                 std::vector<const Vector*>(columns_)});
    for (size_t i = 0; i < ids_.size(); ++i)
      made.by_id[ids_[i]] = &made.vectors[i];
  }
  Copy& copy = copies_.emplace_back(std::move(spare_.back()));
  spare_.pop_back();
  copy.morsel = morsel;
  copy.rows = 0;
  for (size_t i = 0; i < ids_.size(); ++i) {
    copy.vectors[i].kinds = 0;
    copy.vectors[i].strings = DictionaryFor(i, chunk);
  }
  return copy;
}

void ChunkQueue::Push(size_t morsel, const Chunk& chunk) {
  const Rows rows = chunk.rows;
  Copy& copy = RoomFor(morsel, chunk);
  for (size_t i = 0; i < ids_.size(); ++i) {
    const Vector& from = *chunk.columns[ids_[i]];
    Vector& to = copy.vectors[i];
    to.kinds |= from.kinds;
    btree::Type* types = &to.types[copy.rows];
    int64_t* bits = &to.bits[copy.rows];
    if (std::has_single_bit(from.kinds)) {
      std::fill_n(types, rows.size(), from.types[rows[0]]);
    } else {
      rows.ForEach([types, source = from.types.data()](size_t row) mutable {
        *types++ = source[row];
      });
    }
    if ((from.kinds & kStrings) != 0 && to.strings != from.strings) {
      CopyStrings(from, rows, strings_[i], bits);
    } else {
      rows.ForEach([bits, source = from.bits.data()](size_t row) mutable {
        *bits++ = source[row];
      });
    }
  }
  copy.rows += rows.size();
  rows_ += rows.size();
}

// Where strings repeat, each is copied once.
void ChunkQueue::CopyStrings(const Vector& from, Rows rows, Strings& strings,
                             int64_t* bits) {
  constexpr size_t kMostCodes = 16 << 10;
  Dictionary& dictionary = strings.dictionary;
  if (!from.strings->deduplicates()) dictionary.StopDeduplicating();
  if (!from.strings->deduplicates() || from.strings->size() > kMostCodes) {
    return rows.ForEach(
        [&](size_t row) { *bits++ = dictionary.CellOf(from.Value(row)).bits; });
  }
  uint32_t* const codes = strings.codes.For(*from.strings);
  rows.ForEach([&](size_t row) {
    const Cell cell = from[row];
    if (cell.is_string() && codes[cell.bits] == 0) [[unlikely]] {
      codes[cell.bits] = dictionary.CellOf(from.Value(row)).bits + 1;
    }
    *bits++ = cell.is_string() ? codes[cell.bits] - 1 : cell.bits;
  });
}

void ChunkQueue::Take(size_t morsel, std::vector<Chunk>& chunks) {
  for (; taken_ < copies_.size() && copies_[taken_].morsel == morsel; ++taken_)
    chunks.push_back(
        {copies_[taken_].by_id.data(), Rows(copies_[taken_].rows)});
}

void ChunkQueue::Release() {
  for (; taken_ > 0; --taken_) {
    rows_ -= copies_.front().rows;
    spare_.push_back(std::move(copies_.front()));
    copies_.pop_front();
  }
  if (!copies_.empty()) return;
  for (Strings& column : strings_) {
    const uint64_t identity = column.dictionary.identity();
    column.dictionary.Recycle(kKeptStringBytes);
    if (column.dictionary.identity() != identity) column.codes.Clear();
    column.kept_bytes = column.dictionary.MemoryBytes();
  }
}

}  // namespace firecrest::planner::exec
