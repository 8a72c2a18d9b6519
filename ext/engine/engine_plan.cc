#include "ext/engine/engine_plan.h"

#include <chrono>

#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "btree/status.h"
#include "ext/engine/query_run.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

sql::Shape ShapeOf(const planner::JoinOutline& outline,
                   const BoundStatement& statement) {
  if (outline.stream >= 0)
    return {.source =
                const_cast<sql::Source*>(statement.streams[outline.stream])};
  sql::Shape shape = {
      outline.method == planner::JoinMethod::kHash    ? sql::Plan::Kind::kHash
      : outline.method == planner::JoinMethod::kMerge ? sql::Plan::Kind::kMerge
                                                      : sql::Plan::Kind::kJoin};
  for (const planner::JoinOutline& input : outline.inputs)
    shape.inputs.push_back(ShapeOf(input, statement));
  return shape;
}

EnginePlan Outline(const planner::ChosenProgram& chosen,
                   const BoundStatement& statement,
                   const planner::exec::Execution* execution) {
  EnginePlan plan;
  for (const auto* pipelines :
       {&chosen.program.common_tables, &chosen.program.subqueries}) {
    for (const planner::exec::Pipeline& pipeline : *pipelines)
      plan.roots.push_back(pipeline.root->Describe(execution));
  }
  plan.roots.push_back(chosen.program.query.root->Describe(execution));
  for (const planner::JoinOutline& join : chosen.joins)
    plan.joins.push_back(ShapeOf(join, statement));
  for (const auto& [stream, access] : chosen.accesses)
    plan.accesses[statement.streams[stream]] = access;
  for (const int stream : chosen.ordered)
    plan.ordered.insert(statement.streams[stream]);
  for (const sql::Source* stream : statement.streams) {
    plan.streams.insert(stream);
    const sql::Block* block = stream->block;
    while (block->query->reader != nullptr && block->query->reader->merged)
      block = block->query->reader->block;
    plan.blocks.insert(block);
  }
  return plan;
}

absl::StatusOr<planner::Actual> RunToEnd(QueryRun& run) {
  planner::Actual actual = {.pages = -run.PagesVisited()};
  const auto start = std::chrono::steady_clock::now();
  FC_RETURN_IF_ERROR(run.Start(/*profiles=*/true));
  for (; !run.rows().at_end(); ++actual.rows)
    FC_RETURN_IF_ERROR(run.rows().Next());
  actual.time = std::chrono::steady_clock::now() - start;
  *actual.pages += run.PagesVisited();
  return actual;
}

// Runs `body` inside a read of each of the tables.
absl::Status Reading(Connection& connection,
                     absl::Span<const BoundStatement::Table> tables,
                     absl::FunctionRef<absl::Status()> body) {
  using Kind = BoundStatement::Table::Kind;
  if (tables.empty()) return body();
  const auto rest = [&] {
    return Reading(connection, tables.subspan(1), body);
  };
  FC_ASSIGN_OR_RETURN(const std::shared_ptr<SharedTable> table,
                      tables[0].kind == Kind::kFirecrest
                          ? connection.Table(tables[0].name)
                          : connection.mirrors().Usable(tables[0].name));
  return table != nullptr ? table->Look(rest) : rest();
}

}  // namespace

absl::StatusOr<std::optional<EnginePlan>> PlanInEngine(
    Connection& connection, std::shared_ptr<const BoundStatement> statement,
    EngineQuestion question) {
  std::optional<EnginePlan> plan;
  FC_RETURN_IF_ERROR(
      Reading(connection, statement->tables, [&]() -> absl::Status {
        QueryRun run(connection, statement, "");
        if (const absl::Status chosen = run.Choose(); !chosen.ok())
          return IsFatal(chosen) ? chosen : absl::OkStatus();
        if (!question.must_run && !run.IsWorthRunning())
          return absl::OkStatus();
        FC_ASSIGN_OR_RETURN(const bool current, run.CatchUp(question.must_run));
        if (!current) return absl::OkStatus();
        std::optional<planner::Actual> whole;
        if (question.runs) {
          FC_ASSIGN_OR_RETURN(whole, RunToEnd(run));
        }
        plan = Outline(run.chosen(), *statement,
                       whole ? &run.rows().execution() : nullptr);
        plan->whole = whole;
        return absl::OkStatus();
      }));
  return plan;
}

}  // namespace firecrest::ext
