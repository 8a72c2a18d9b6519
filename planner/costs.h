// What each step of a scan costs, in microseconds.
//
// `scripts/bench costs` measures these on the machine at hand. Only their
// ratios matter.

#ifndef FIRECREST_PLANNER_COSTS_H_
#define FIRECREST_PLANNER_COSTS_H_

namespace firecrest::planner::cost {

// Handing one row to SQLite.
inline constexpr double kReturnRow = 0.025;

// Reaching a cached row leaf, and loading one, or one of its columns.
inline constexpr double kVisitLeaf = 0.07;
inline constexpr double kLoadLeaf = 4;

// Testing a restriction on a whole leaf: per row, and per dictionary entry.
inline constexpr double kTestRowInPage = 0.00016;
inline constexpr double kTestEntry = 0.004;
// Testing a row there against a set of integers.
inline constexpr double kTestMemberInPage = 0.0006;
// Testing it on a single row.
inline constexpr double kTestRow = 0.016;
// Following a row's code into a dictionary that is not in the processor's
// cache.
inline constexpr double kReachEntry = 0.06;

// Finding a row within its leaf.
inline constexpr double kFetchRow = 0.01;
// Fetching rows in no order: each has a leaf visit and cache misses of its own.
inline constexpr double kFetchRowAtRandom = 0.09;

// Descending an index, and reading its segments and their rowids.
inline constexpr double kSeek = 0.25;
inline constexpr double kReadSegment = 0.02;
inline constexpr double kReadRowid = 0.0017;
// A common key is stored as bitsets, whose cost is by rows of the table.
inline constexpr double kReadBitsetRow = 0.00002;

// Setting up a bitmap; clearing and reading it, by rows of the table; and
// sorting its members while they are few.
inline constexpr double kStartBitmap = 0.1;
inline constexpr double kBitmapRow = 0.000008;
inline constexpr double kSparseBitmapMember = 0.01;
// Asking a bitmap for one rowid.
inline constexpr double kScreenRowid = 0.006;

// Sorting: each row of a full sort, or of one that keeps only the top rows.
inline constexpr double kSortRow = 0.2;
inline constexpr double kTopRow = 0.018;

// A hash join: each row and each distinct key of the inner input, each key
// again if the table spills, and each probe.
inline constexpr double kHashRow = 0.02;
inline constexpr double kHashKey = 0.1;
inline constexpr double kSpillKey = 0.5;
inline constexpr double kHashProbe = 0.3;

// In the engine: taking a value out of its leaf, and making a join's key part
// of a list.
inline constexpr double kGatherCell = 0.002;
inline constexpr double kListKey = 0.05;
inline constexpr double kListText = 1;
// Looking for a text among the keys of a join.
inline constexpr double kProbeText = 0.05;
// Keeping a row for a join.
inline constexpr double kKeepRow = 0.02;
// Counting by an index: each key, and each of its rowids.
inline constexpr double kCountKey = 0.05;
inline constexpr double kCountRowid = 0.00005;

}  // namespace firecrest::planner::cost

#endif  // FIRECREST_PLANNER_COSTS_H_
