// Copies of the chunks that one lane has made, until another thread has read
// them.

#ifndef FIRECREST_PLANNER_EXEC_CHUNK_QUEUE_H_
#define FIRECREST_PLANNER_EXEC_CHUNK_QUEUE_H_

#include <deque>
#include <memory>
#include <vector>

#include "planner/vectors/columns.h"
#include "planner/vectors/dictionary.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner::exec {

class ChunkQueue {
 public:
  // It keeps the columns `ids`, which are below `columns`.
  ChunkQueue(std::vector<ColumnId> ids, size_t columns);

  // Small chunks of one morsel are joined.
  void Push(size_t morsel, const Chunk& chunk);

  size_t MemoryBytes() const;

  // Appends the chunks of that morsel, which follows those taken before. They
  // are valid until Release(), and nothing may be pushed until then.
  void Take(size_t morsel, std::vector<Chunk>& chunks);
  void Release();

 private:
  struct Copy {
    std::vector<Vector> vectors;
    std::vector<const Vector*> by_id;
    size_t morsel = 0;
    size_t rows = 0;
  };

  struct Strings {
    Dictionary dictionary;
    PerString<uint32_t> codes;  // By those of a chunk, plus one.
    size_t kept_bytes = 0;      // From when the queue was last empty.
  };

  const Dictionary* DictionaryFor(size_t column, const Chunk& chunk) const;
  bool CanJoin(const Copy& copy, size_t morsel, const Chunk& chunk) const;
  Copy& RoomFor(size_t morsel, const Chunk& chunk);
  static void CopyStrings(const Vector& from, Rows rows, Strings& strings,
                          int64_t* bits);

  const std::vector<ColumnId> ids_;
  const size_t columns_;
  std::vector<Strings> strings_;
  std::deque<Copy> copies_;
  std::vector<Copy> spare_;
  size_t taken_ = 0;
  size_t rows_ = 0;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_CHUNK_QUEUE_H_
