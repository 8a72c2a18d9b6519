#include "planner/optimizer/optimizer.h"

#include <utility>

#include "btree/status.h"
#include "planner/optimizer/costs.h"
#include "planner/optimizer/program_builder.h"

namespace firecrest::planner {

absl::StatusOr<ChosenProgram> ChooseProgram(
    const logical::Statement& statement, absl::Span<const TableHandle> tables,
    Context& context, Limits limits) {
  ChosenProgram chosen;
  TreeEstimator estimator(statement, tables, context, limits);
  ProgramBuilder builder(statement, tables, estimator, chosen);
  const auto choose =
      [&](const logical::Query& query) -> absl::StatusOr<exec::Pipeline> {
    FC_ASSIGN_OR_RETURN(const Figures figures, estimator.Estimate(query.root));
    chosen.cost += figures.own.total;
    chosen.host_cost += figures.host.total;
    return builder.Build(query);
  };

  exec::Program& program = chosen.program;
  for (const logical::Query& table : statement.common_tables) {
    FC_ASSIGN_OR_RETURN(exec::Pipeline pipeline, choose(table));
    program.common_tables.push_back(std::move(pipeline));
    ++program.memory_users;
  }
  for (const logical::Query& subquery : statement.subqueries) {
    FC_ASSIGN_OR_RETURN(program.subqueries.emplace_back(), choose(subquery));
  }
  FC_ASSIGN_OR_RETURN(program.query, choose(statement.query));
  chosen.cost += estimator.FiguresOf(statement.query.root).rows *
                 cost::kCrossCell *
                 static_cast<double>(statement.query.outputs.size() + 1);
  return chosen;
}

}  // namespace firecrest::planner
