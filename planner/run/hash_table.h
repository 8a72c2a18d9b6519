// The hash table of every join and every grouping.
//
// Past its budget it writes what it holds to a temporary file, in partitions by
// hash. Seal() then takes one partition at a time, splits it further if it is
// still too large, and writes it as small buckets, so that a probe reads one.

#ifndef FIRECREST_PLANNER_RUN_HASH_TABLE_H_
#define FIRECREST_PLANNER_RUN_HASH_TABLE_H_

#include <functional>
#include <optional>
#include <vector>

#include "btree/sort/key_numbers.h"
#include "btree/sort/row_log.h"
#include "planner/run/join_table.h"

namespace firecrest::planner {

// A key has either rows, or a state if the table is made for an aggregate.
class HashTable final : public JoinTable {
 public:
  // A state starts as zeros. `merge` adds one, which is not aligned, to
  // another.
  struct Aggregate {
    size_t bytes;
    std::function<void(char* into, const char* from)> merge;
  };

  struct Group {
    absl::string_view key;
    absl::string_view content;  // The state, or some rows as from Next().
  };

  // `workspace` outlives the table.
  explicit HashTable(const btree::Workspace& workspace,
                     Aggregate aggregate = {});

  // About what rowids take, under `keys` distinct keys of `key_bytes` together.
  static size_t BytesFor(size_t rowids, size_t keys, size_t key_bytes) {
    return btree::KeyNumbers::BytesFor(rowids, keys, key_bytes) +
           (rowids + keys) * sizeof(uint64_t);
  }

  absl::Status Add(absl::string_view key, absl::string_view row) override;

  // For an aggregate: the number of each key, new ones from size() on. Its
  // state is the one at that place in states(). Whoever adds keys calls Spill()
  // when the table IsFull(), and the numbers then start again.
  absl::Span<const uint32_t> Number(absl::Span<const absl::string_view> keys);
  char* states() { return contents_.data(); }
  size_t size() const { return keys_.size(); }
  bool IsFull(size_t bytes_elsewhere = 0) const;
  absl::Status Spill() { return Spill(partitions_); }

  absl::Status Seal() override;
  bool spilled() const { return !buckets_.empty(); }

  void Rewind() override;
  absl::Status Probe(absl::string_view key) override;
  absl::StatusOr<absl::string_view> Next() override;

  // The same with their key. A key has one state, but its rows may come as
  // several groups. The content is empty at the end.
  absl::StatusOr<Group> NextGroup();

 private:
  // The groups with some range of hashes, in one stretch of a log.
  struct Slice {
    uint32_t low = UINT32_MAX;
    uint32_t high = 0;
    uint64_t begin = 0;
    uint64_t end = 0;
  };
  struct Partitions {
    Slice hashes;
    btree::RowLog log;
    std::vector<std::vector<Slice>> slices;  // By partition.
  };

  void AddRow(absl::string_view key, absl::string_view row);
  void Absorb(Group group);
  void Gather();
  Group GroupAt(size_t number) const;

  absl::Status Spill(Partitions& partitions);
  absl::Status Drain(Partitions& partitions);
  absl::Status DrainOne(absl::Span<const Slice> slices, btree::RowLog& log);
  absl::Status WriteBuckets(Slice hashes);
  absl::StatusOr<std::vector<Slice>> WriteOut(Slice hashes, size_t count,
                                              btree::RowLog& log);
  absl::Status WriteGroup(Group group, btree::RowLog& log);

  const btree::Workspace& workspace_;
  const Aggregate aggregate_;

  btree::KeyNumbers keys_;
  std::string added_;         // The rows as they came.
  std::string contents_;      // By key; the rows only after Gather().
  std::vector<size_t> ends_;  // Of each key's rows.

  Partitions partitions_;
  btree::RowLog file_;
  std::vector<Slice> buckets_;  // Of file_, ascending.
  std::string record_;

  // What is being read: numbers of keys, or offsets in the file.
  uint64_t next_ = 0;
  uint64_t end_ = 0;
  std::optional<std::string> probe_;  // Of the file.
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_HASH_TABLE_H_
