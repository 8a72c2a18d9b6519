// The rows of a join's input in memory, a column at a time.

#ifndef FIRECREST_PLANNER_BLOCKS_ROW_STORE_H_
#define FIRECREST_PLANNER_BLOCKS_ROW_STORE_H_

#include <string>
#include <vector>

#include "planner/vectors/columns.h"
#include "planner/vectors/context.h"

namespace firecrest::planner {

// Rows are numbered from 1. Row 0 has only NULLs, and stands for no row.
class RowStore {
 public:
  RowStore(Slots slots, Context& context);

  const Slots& slots() const { return slots_; }
  uint32_t size() const { return size_; }
  size_t MemoryBytes() const;
  void Clear();

  void Append(const Chunk& chunk);

  // A row on its way through a file.
  void Encode(uint32_t row, std::string& bytes) const;
  void AppendEncoded(absl::string_view bytes);

  // Gives position p of `out`, which has these slots, the row numbers[p]. Only
  // with `padded` may that be 0.
  void Gather(const uint32_t* numbers, Rows rows, bool padded, Columns& out);

 private:
  struct Stored {
    Kinds kinds = 0;
    std::vector<btree::Type> types = {btree::Type::kNull};
    std::vector<int64_t> bits = {0};
  };

  void Translate(Rows rows, Vector& vector);

  Slots slots_;
  Context& context_;
  std::vector<Stored> columns_;
  uint32_t size_ = 0;
  // The context forgets its strings, so these have numbers of their own.
  Strings strings_;
  std::vector<uint32_t> in_context_;  // For each, its number there plus one.
  uint64_t generation_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BLOCKS_ROW_STORE_H_
