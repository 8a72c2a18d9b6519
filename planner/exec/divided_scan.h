// A scan in lanes.
//
// The connection's thread follows the access path, and deals out the leaves
// that it comes to. The lanes unpack their columns, test their rows and gather
// them.

#ifndef FIRECREST_PLANNER_EXEC_DIVIDED_SCAN_H_
#define FIRECREST_PLANNER_EXEC_DIVIDED_SCAN_H_

#include "absl/types/span.h"
#include "planner/exec/division.h"
#include "planner/exec/key_tests.h"
#include "planner/exec/table_reader.h"

namespace firecrest::planner::exec {

// `reader` has been started, and has given nothing yet. The arguments outlive
// the result, which is null if too few rows lie together for lanes to gain.
DivisionPtr DivideScan(TableReader& reader, absl::Span<const KeyTest> tests,
                       size_t lanes, Context& context);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_DIVIDED_SCAN_H_
