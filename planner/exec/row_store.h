// Rows in memory, a column at a time.

#ifndef FIRECREST_PLANNER_EXEC_ROW_STORE_H_
#define FIRECREST_PLANNER_EXEC_ROW_STORE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "btree/spare_blocks.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/context.h"

namespace firecrest::planner::exec {

// Rows are numbered from 1. Row 0 has only NULLs, and stands for no row.
class RowStore {
 public:
  RowStore(ColumnSet ids, Context& context);

  uint32_t size() const { return size_; }
  size_t MemoryBytes() const;
  void Clear();

  void Append(const Chunk& chunk);
  // It will not change any more, and outlives the chunks that are made of it.
  void Freeze() {
    for (Stored& column : columns_) column.strings.Freeze();
  }
  // Gives the row `numbers[p] + 1` the values at each position p of the chunk.
  void Overwrite(const uint32_t* numbers, const Chunk& chunk);

  // Gives position p of `out`, whose columns are among the store's, the row
  // numbers[p]. Only with `padded` may that be 0.
  void Gather(const uint32_t* numbers, Rows rows, bool padded,
              Columns& out) const;

  // The rows after the first `skipped`, or as many as a chunk takes. The result
  // is valid until the next call.
  Chunk Replay(size_t skipped);
  // The same for so many rows and for any thread, which has its own `out`.
  Chunk Replay(size_t skipped, size_t count, uint32_t* numbers,
               Columns& out) const;
  const ColumnSet& ids() const { return ids_; }
  // The chunks have only `some` of the columns.
  absl::Status ForEachChunk(
      const ColumnSet& some,
      absl::FunctionRef<absl::Status(const Chunk&)> visit);

  // Gives each value of `key` that is not NULL, perhaps several times.
  absl::Status ForEachValue(const Expression& key,
                            absl::FunctionRef<void(const Vector&, Rows)> visit);
  // The least and the greatest of those, if all are integers.
  absl::StatusOr<std::optional<bitmap::Window>> IntegerRange(
      const Expression& key);

 private:
  struct Stored {
    Kinds kinds = 0;
    btree::WorkVector<btree::Type> types = {btree::Type::kNull};
    btree::WorkVector<int64_t> bits = {0};
    Dictionary strings;
  };

  ColumnSet ids_;
  Context& context_;
  std::vector<Stored> columns_;
  uint32_t size_ = 0;
  std::unique_ptr<Columns> replayed_;
  PerRow<uint32_t> numbers_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_ROW_STORE_H_
