// Rows that are sorted as records.
//
// A record is a row's key, its number and then its values, as one string. So
// the values need no second pass over a file.

#ifndef FIRECREST_PLANNER_EXEC_SORTED_ROWS_H_
#define FIRECREST_PLANNER_EXEC_SORTED_ROWS_H_

#include <optional>
#include <queue>
#include <string>
#include <vector>

#include "btree/sort/shared_sorter.h"
#include "planner/exec/division.h"
#include "planner/exec/operators.h"
#include "planner/operands.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {

struct SortRecord {
  // From a group of the sorter, whose number tells where the parts lie.
  static SortRecord Of(btree::PairBuffer::Group group) {
    const auto places = static_cast<uint64_t>(group.numbers[0]);
    return {group.key.substr(0, places >> 32),
            group.key.substr(static_cast<uint32_t>(places))};
  }

  absl::string_view partition;  // The first SortSpec::partition_keys.
  absl::string_view values;
};

// Writes the values of a record to that position, and moves past them.
inline void TakeValues(btree::Reader& in, size_t row, Columns& out) {
  for (size_t i = 0; i < out.size(); ++i) out[i].Put(row, TakeOperand(in));
}

// Makes records of the rows of one thread.
class RecordWriter {
 public:
  // Both outlive it.
  RecordWriter(const SortSpec& spec, Context& context);

  // Of rows that tie, those of the earlier morsel come first, and then those
  // that were added first.
  absl::Status Add(size_t morsel, const Chunk& chunk, btree::Sorter& sorter);

 private:
  bool MayBeWanted(absl::string_view key);
  absl::Status AddRow(Vectors keys, const Chunk& chunk, size_t row,
                      btree::Sorter& sorter);

  const SortSpec& spec_;
  Tuple keys_;
  std::priority_queue<std::string> least_;  // The first wanted keys so far.
  std::string record_;
  size_t morsel_ = 0;
  int64_t added_ = 0;  // Of that morsel.
};

// Lanes over the records of a sorter that is about to be read, and that
// outlives them. No partition is cut between two morsels.
DivisionPtr DivideSorted(btree::SharedSorter& sorter, const SortSpec& spec,
                         double rows, size_t lanes, Context& context);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_SORTED_ROWS_H_
