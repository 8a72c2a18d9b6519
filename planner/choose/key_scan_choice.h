// Chooses an index whose keys can stand for a table's rows.

#ifndef FIRECREST_PLANNER_CHOOSE_KEY_SCAN_CHOICE_H_
#define FIRECREST_PLANNER_CHOOSE_KEY_SCAN_CHOICE_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/types/span.h"
#include "planner/choose/table_access.h"

namespace firecrest::planner {

// What the reader of a scan needs of rows that are alike.
enum class Repeats : uint8_t { kEach, kCounted, kIgnored };

// One row for each run of keys that are alike in the columns that are read, in
// the range of an index that has them all. The row has the first rowid, and the
// run's length for its weight unless repeats are ignored.
struct KeyRuns {
  int index = 0;
  Repeats repeats = Repeats::kCounted;
  // Only if repeats are ignored: the rows of a run are tested against the
  // terms, until one passes.
  bool tests_rows = false;
};

// How many parts of a key it takes to have all of `columns`.
size_t PartsWith(const btree::Index& index, absl::Span<const int> columns);

struct KeyScanWanted {
  const TableAccess& access;
  Repeats repeats = Repeats::kCounted;
  // The columns that are read after the scan, and those together with the ones
  // that its conditions test.
  std::vector<int> read;
  std::vector<int> read_or_tested;
  std::optional<int> forced;  // The only index that will do.
  double rows = 0;            // That pass the terms.
};

struct KeyScanChoice {
  KeyRuns runs;
  Estimate estimate;
};

// The cheapest, if any index has the columns.
std::optional<KeyScanChoice> ChooseKeyScan(const KeyScanWanted& wanted,
                                           Statistics& statistics);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_KEY_SCAN_CHOICE_H_
