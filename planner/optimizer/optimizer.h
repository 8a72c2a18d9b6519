// Chooses the operators that run a logical tree, and tells what that is worth.
//
// Choosing reads only what estimates need. It runs no operator and no subquery.

#ifndef FIRECREST_PLANNER_OPTIMIZER_OPTIMIZER_H_
#define FIRECREST_PLANNER_OPTIMIZER_OPTIMIZER_H_

#include <map>
#include <set>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/choose/table_access.h"
#include "planner/exec/operator.h"
#include "planner/logical/tree.h"
#include "planner/optimizer/figures.h"

namespace firecrest::planner {

// The order and the methods of a join, by the streams of logical::Label.
struct JoinOutline {
  int stream = -1;  // Of a leaf.
  JoinMethod method = JoinMethod::kLoop;
  std::vector<JoinOutline> inputs;
};

struct ChosenProgram {
  exec::Program program;
  // In microseconds: what the program takes, with handing its rows to SQLite,
  // and what SQLite would take by itself.
  double cost = 0;
  double host_cost = 0;

  // For PLAN lines.
  std::vector<JoinOutline> joins;
  std::map<int, Access> accesses;  // By stream.
  std::set<int>
      ordered;  // The streams that are read in the order of an ORDER BY.
};

// The result refers to `statement` and `tables`, and holds for the parameters
// of `context`. kFailedPrecondition if a plan that the tree demands cannot be
// followed, which no data changes.
absl::StatusOr<ChosenProgram> ChooseProgram(
    const logical::Statement& statement, absl::Span<const TableHandle> tables,
    Context& context, Limits limits = Limits::kEndEarly);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_OPTIMIZER_H_
