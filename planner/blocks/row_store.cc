#include "planner/blocks/row_store.h"

#include <bit>
#include <utility>

#include "planner/operands.h"

namespace firecrest::planner {

RowStore::RowStore(Slots slots, Context& context)
    : slots_(std::move(slots)), context_(context), columns_(slots_.size()) {}

// Vectors grow by doubling.
size_t RowStore::MemoryBytes() const {
  return 2 * size_t{size_} * slots_.size() * (sizeof(int64_t) + 1) +
         strings_.MemoryBytes();
}

void RowStore::Clear() {
  columns_.assign(slots_.size(), Stored());
  size_ = 0;
  strings_ = {};
  in_context_.clear();
}

void RowStore::Append(const Chunk& chunk) {
  const size_t first = size_ + 1;
  size_ += chunk.rows.size();
  for (size_t i = 0; i < slots_.size(); ++i) {
    const Vector& from = *chunk.columns[slots_[i]];
    Stored& column = columns_[i];
    column.kinds |= from.kinds;
    column.types.resize(size_ + 1);
    column.bits.resize(size_ + 1);
    btree::Type* types = &column.types[first];
    int64_t* bits = &column.bits[first];
    chunk.rows.ForEach([&](size_t row) {
      const Cell cell = from[row];
      *types++ = cell.type;
      *bits++ = cell.is_string()
                    ? strings_.CellOf(context_.strings().ValueOf(cell)).bits
                    : cell.bits;
    });
  }
}

void RowStore::Encode(uint32_t row, std::string& bytes) const {
  bytes.clear();
  for (const Stored& column : columns_)
    PutOperand(bytes, strings_.ValueOf({column.types[row], column.bits[row]}));
}

void RowStore::AppendEncoded(absl::string_view bytes) {
  btree::Reader in(bytes);
  ++size_;
  for (Stored& column : columns_) {
    const Cell cell = strings_.CellOf(TakeOperand(in));
    column.kinds |= KindOf(cell.type);
    column.types.push_back(cell.type);
    column.bits.push_back(cell.bits);
  }
}

void RowStore::Gather(const uint32_t* numbers, Rows rows, bool padded,
                      Columns& out) {
  for (size_t i = 0; i < columns_.size() && !rows.empty(); ++i) {
    const Stored& column = columns_[i];
    Vector& vector = out[i];
    rows.ForEach([=, to = vector.bits.data(), from = column.bits.data()](
                     size_t row) { to[row] = from[numbers[row]]; });
    const Kinds kinds = column.kinds | (padded ? kNulls : 0);
    if (std::has_single_bit(kinds)) {
      vector.SetAll(rows, column.types[numbers[rows[0]]]);
    } else {
      rows.ForEach([=, to = vector.types.data(), from = column.types.data()](
                       size_t row) { to[row] = from[numbers[row]]; });
    }
    vector.kinds = kinds;
    if ((kinds & kStrings) != 0) Translate(rows, vector);
  }
}

void RowStore::Translate(Rows rows, Vector& vector) {
  Strings& theirs = context_.strings();
  if (std::exchange(generation_, theirs.generation()) != theirs.generation())
    in_context_.clear();
  in_context_.resize(strings_.size());
  rows.ForEach([&, known = in_context_.data(), types = vector.types.data(),
                bits = vector.bits.data()](size_t row) {
    const Cell cell = {types[row], bits[row]};
    if (!cell.is_string()) return;
    uint32_t& number = known[cell.bits];
    if (number == 0) [[unlikely]]
      number = theirs.CellOf(strings_.ValueOf(cell)).bits + 1;
    bits[row] = number - 1;
  });
}

}  // namespace firecrest::planner
