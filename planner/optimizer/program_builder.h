// Makes the operators for a logical tree that has been estimated.

#ifndef FIRECREST_PLANNER_OPTIMIZER_PROGRAM_BUILDER_H_
#define FIRECREST_PLANNER_OPTIMIZER_PROGRAM_BUILDER_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/optimizer/optimizer.h"
#include "planner/optimizer/tree_estimator.h"

namespace firecrest::planner {

class ProgramBuilder {
 public:
  // The arguments outlive the builder, which notes in `chosen` what it makes.
  ProgramBuilder(const logical::Statement& statement,
                 absl::Span<const TableHandle> tables, TreeEstimator& estimator,
                 ChosenProgram& chosen)
      : statement_(statement),
        tables_(tables),
        estimator_(estimator),
        chosen_(chosen) {}

  // A common table is made with only the outputs that are left of it.
  absl::StatusOr<exec::Pipeline> Build(const logical::Query& query);

 private:
  // What the operators above want. A filter's column is here an id.
  using Wanted = ScanChoice::Wanted;
  using Result = absl::StatusOr<exec::OperatorPtr>;
  using Op = logical::Operator;

  Result Build(const Op& op, Wanted wanted);
  // If `op` comes in the order of an exact goal, it ends once that is met.
  Result BuildTop(const Op& op, Wanted wanted);
  Result BuildOperator(const Op& op, Wanted wanted);
  Result BuildScan(const Op& op, ScanChoice& scan, Wanted wanted);
  Result Build(const Op& op, const logical::Fetch& fetch, const Wanted& wanted);
  Result Build(const Op& op, const logical::HostQuery& query,
               const Wanted& wanted);
  Result Build(const Op& op, const logical::CommonTableScan& scan,
               const Wanted& wanted);
  Result Build(const Op& op, const logical::Filter& filter, Wanted wanted);
  Result Build(const Op& op, const logical::Project& project,
               const Wanted& wanted);
  bool BreaksTies(const Op& op) const;
  Result Build(const Op& op, const logical::Sort& sort, Wanted wanted);
  Result Build(const Op& op, const logical::Limit& limit, const Wanted& wanted);
  Result Build(const Op& op, const logical::UnionAll& all,
               const Wanted& wanted);

  // aggregate_choice.cc
  Result Build(const Op& op, const logical::Aggregate& aggregate,
               const Wanted& wanted);

  // window_choice.cc
  Result Build(const Op& op, const logical::Window& window,
               const Wanted& wanted);

  // join_builder.cc. The first `count` steps of `order`.
  Result BuildJoins(const JoinOrder& order, size_t count, Wanted wanted);
  Result BuildHashJoin(const JoinOrder& order, size_t count,
                       exec::JoinSpec spec, Wanted left, Wanted right);
  Result BuildMergeJoin(const JoinOrder& order, size_t count,
                        exec::JoinSpec spec, Wanted left, Wanted right);
  Result BuildIndexJoin(const JoinOrder& order, size_t count,
                        exec::JoinSpec spec, Wanted left,
                        const ColumnSet& needed);
  std::optional<JoinOutline> OutlineOf(const Op& op) const;

  Node Described(const Op& op, std::string operation) const;
  void NoteAccess(const Op& scan, const Access& access);
  static int StreamOf(const Op& scan);

  const logical::Statement& statement_;
  absl::Span<const TableHandle> tables_;
  TreeEstimator& estimator_;
  ChosenProgram& chosen_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_PROGRAM_BUILDER_H_
