#include "planner/exec/row_store.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "btree/status.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {

RowStore::RowStore(ColumnSet ids, Context& context)
    : ids_(std::move(ids)), context_(context), columns_(ids_.size()) {}

size_t RowStore::MemoryBytes() const {
  // Vectors grow by doubling, so on average a third of their room is unused.
  size_t bytes = size_t{size_} * ids_.size() * (sizeof(int64_t) + 1) * 3 / 2;
  for (const Stored& column : columns_) bytes += column.strings.MemoryBytes();
  return bytes;
}

void RowStore::Clear() {
  for (Stored& column : columns_) column = Stored();
  size_ = 0;
}

void RowStore::Append(const Chunk& chunk) {
  if (chunk.rows.empty()) return;
  const size_t first = size_ + 1;
  size_ += chunk.rows.size();
  for (size_t i = 0; i < ids_.size(); ++i) {
    const Vector& from = *chunk.columns[ids_[i]];
    Stored& column = columns_[i];
    column.kinds |= from.kinds;
    if (chunk.rows.is_prefix() && (from.kinds & kStrings) == 0) {
      column.types.insert(column.types.end(), from.types.data(),
                          from.types.data() + chunk.rows.size());
      column.bits.insert(column.bits.end(), from.bits.data(),
                         from.bits.data() + chunk.rows.size());
      continue;
    }
    column.types.resize(size_ + 1);
    column.bits.resize(size_ + 1);
    btree::Type* types = &column.types[first];
    int64_t* bits = &column.bits[first];
    chunk.rows.ForEach([&](size_t row) {
      const Cell cell = from[row];
      *types++ = cell.type;
      *bits++ = cell.is_string() ? column.strings.CellOf(from.Value(row)).bits
                                 : cell.bits;
    });
    column.strings.Review(chunk.rows.size());
  }
}

void RowStore::Overwrite(const uint32_t* numbers, const Chunk& chunk) {
  for (size_t i = 0; i < ids_.size(); ++i) {
    const Vector& from = *chunk.columns[ids_[i]];
    Stored& column = columns_[i];
    chunk.rows.ForEach([&](size_t row) {
      const size_t number = numbers[row] + 1;
      const btree::Value value = from.Value(row);
      if (value ==
          column.strings.ValueOf({column.types[number], column.bits[number]}))
        return;
      column.kinds |= KindOf(column.types[number] = value.type());
      column.bits[number] = column.strings.CellOf(value).bits;
    });
  }
}

void RowStore::Gather(const uint32_t* numbers, Rows rows, bool padded,
                      Columns& out) const {
  for (size_t i = 0; i < out.size() && !rows.empty(); ++i) {
    const Stored& column =
        columns_[std::ranges::lower_bound(ids_, out.id(i)) - ids_.begin()];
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
    vector.strings = &column.strings;
  }
}

Chunk RowStore::Replay(size_t skipped) {
  if (replayed_ == nullptr)
    replayed_ = std::make_unique<Columns>(ids_, context_.columns());
  return Replay(skipped, std::min(kChunkRows, size_ - skipped), numbers_.data(),
                *replayed_);
}

Chunk RowStore::Replay(size_t skipped, size_t count, uint32_t* numbers,
                       Columns& out) const {
  std::iota(numbers, numbers + count, skipped + 1);
  Gather(numbers, Rows(count), /*padded=*/false, out);
  return out.Of(Rows(count));
}

absl::Status RowStore::ForEachChunk(
    const ColumnSet& some,
    absl::FunctionRef<absl::Status(const Chunk&)> visit) {
  Columns out(some, context_.columns());
  for (size_t done = 0; done < size_; done += kChunkRows) {
    FC_RETURN_IF_ERROR(visit(Replay(done, std::min(kChunkRows, size_ - done),
                                    numbers_.data(), out)));
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
  }
  return absl::OkStatus();
}

absl::Status RowStore::ForEachValue(
    const Expression& key, absl::FunctionRef<void(const Vector&, Rows)> visit) {
  const std::unique_ptr<Evaluator> evaluator = MakeEvaluator(key, context_);
  const PerRow<uint16_t> valid;
  ColumnSet read;
  AddColumns(key, read);
  return ForEachChunk(read, [&](const Chunk& chunk) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Vector* values, evaluator->Evaluate(chunk));
    visit(*values, WithoutNulls({values}, chunk.rows, valid.data()));
    return absl::OkStatus();
  });
}

absl::StatusOr<std::optional<bitmap::Window>> RowStore::IntegerRange(
    const Expression& key) {
  bitmap::Window range = {bitmap::kMaxRowid, bitmap::kMinRowid};
  bool integers = true;
  FC_RETURN_IF_ERROR(ForEachValue(key, [&](const Vector& values, Rows rows) {
    integers &= values.IsOnly(kIntegers | kNulls);
    int64_t low = range.low;
    int64_t high = range.high;
    rows.ForEach([&low, &high, bits = values.bits.data()](size_t row) {
      low = std::min(low, bits[row]);
      high = std::max(high, bits[row]);
    });
    range = {low, high};
  }));
  return integers ? std::optional(range) : std::nullopt;
}

}  // namespace firecrest::planner::exec
