// Tells which of some shards a key belongs to.

#ifndef FIRECREST_PLANNER_EXEC_SHARD_CHOOSER_H_
#define FIRECREST_PLANNER_EXEC_SHARD_CHOOSER_H_

#include <string>
#include <vector>

#include "planner/vectors/vector.h"

namespace firecrest::planner::exec {

// Keys that compare equal get the same shard, from any chooser.
class ShardChooser {
 public:
  ShardChooser(std::vector<btree::Collation> collations, size_t shards);

  // For each of the rows, its shard as an integer. Valid until the next call.
  const Vector& Choose(Vectors keys, Rows rows);

 private:
  void MixPart(size_t part, const Vector& values, Rows rows);
  uint32_t HashOf(btree::Value string, btree::Collation collation);

  const std::vector<btree::Collation> collations_;
  const size_t shards_;
  std::vector<PerString<uint32_t>> hashes_;  // Of texts; none is zero.
  std::string folded_;
  Vector result_;
};

// Those of `rows` that were given that shard.
inline Rows RowsOfShard(const Vector& shards, size_t shard, Rows rows,
                        uint16_t* storage) {
  return rows.Where(storage, [shard, bits = shards.bits.data()](size_t row) {
    return static_cast<size_t>(bits[row]) == shard;
  });
}

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_SHARD_CHOOSER_H_
