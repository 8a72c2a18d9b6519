// Chooses an index whose keys can stand for the rows of a block's input.

#ifndef FIRECREST_PLANNER_CHOOSE_KEY_SCAN_CHOICE_H_
#define FIRECREST_PLANNER_CHOOSE_KEY_SCAN_CHOICE_H_

#include <optional>
#include <vector>

#include "absl/strings/string_view.h"
#include "planner/blocks/block_operators.h"
#include "planner/choose/statistics.h"

namespace firecrest::planner {

struct KeyScanWanted {
  const TableAccess& access;
  Repeats repeats = Repeats::kCounted;
  // The columns that are read after the scan, and those together with the ones
  // that the access's condition tests.
  std::vector<int> read;
  std::vector<int> read_or_tested;
  // The only index that will do; empty if the choice is free.
  absl::string_view forced;
  double rows = 0;  // That pass the condition.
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
