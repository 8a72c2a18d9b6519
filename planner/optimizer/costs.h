// What the steps above a scan cost, in microseconds: here, and in SQLite.

#ifndef FIRECREST_PLANNER_OPTIMIZER_COSTS_H_
#define FIRECREST_PLANNER_OPTIMIZER_COSTS_H_

namespace firecrest::planner {

namespace cost {

// Computing one node of an expression, or one aggregate, for a row.
inline constexpr double kCompute = 0.003;
// Calling a function by its kernel, and by SQLite; and matching a pattern.
inline constexpr double kCallKernel = 0.04;
inline constexpr double kCallHost = 0.8;
inline constexpr double kMatchPattern = 0.05;
// Finding a key in an array, and in a hash table.
inline constexpr double kIndexArray = 0.006;
inline constexpr double kHashLookup = 0.05;
// Making a group, and a pair of rows.
inline constexpr double kMakeGroup = 0.08;
inline constexpr double kMakePair = 0.006;
// Sorting a value for an aggregate that takes them in order.
inline constexpr double kSortValue = 0.1;
// Putting a value among the best so far, for a LIMIT.
inline constexpr double kKeepBest = 0.3;
// Writing a row to a partition and reading it back.
inline constexpr double kPartitionRow = 0.1;
// Spooling a row for a window, and each function of it.
inline constexpr double kWindowRow = 0.025;
// Passing a row in a merge join.
inline constexpr double kMergeRow = 0.04;
// Binding and starting the access path of an index join; each row of its first
// batch, which it reads even if one would do; and recalling an earlier probe.
inline constexpr double kStartProbe = 0.4;
inline constexpr double kFirstBatchRow = 0.008;
inline constexpr double kRecallProbe = 0.04;
// Having SQLite search an ordinary table for some keys, and for each of them.
inline constexpr double kStartSearch = 30;
inline constexpr double kSearchHost = 1;
// Taking a value from SQLite, or handing it one.
inline constexpr double kCrossCell = 0.02;

namespace host {

// Reading a row of an ordinary table, and each of its columns.
inline constexpr double kScanRow = 0.04;
inline constexpr double kScanColumn = 0.0015;
// Descending an index, and looking up the row of an entry.
inline constexpr double kSeek = 0.35;
inline constexpr double kFetchRow = 0.35;
// Starting a search of a Firecrest table.
inline constexpr double kFilterCall = 0.8;
// An instruction of its virtual machine, at the least.
inline constexpr double kStep = 0.01;
// Counting a row without reading it.
inline constexpr double kCountRow = 0.002;
// Adding a row to a sorter or to an automatic index.
inline constexpr double kSortRow = 0.4;
// Buffering a row for a window, and each function of it.
inline constexpr double kWindowRow = 0.3;
inline constexpr double kCompute = 0.012;
inline constexpr double kCall = 0.15;

}  // namespace host
}  // namespace cost

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_COSTS_H_
