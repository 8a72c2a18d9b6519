#include "ext/engine/engine_plan.h"

#include <chrono>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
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

EnginePlan Outline(const QueryRun& run, const BoundStatement& statement) {
  const planner::ChosenProgram& chosen = run.chosen();
  EnginePlan plan = {.roots = run.Describe()};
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

// It decides as HandedQuery does.
absl::Status Decide(QueryRun& run, bool must_run) {
  if (const absl::Status chosen = run.Choose(); !chosen.ok())
    return IsFatal(chosen) ? chosen
                           : absl::UnimplementedError(WhyEngineCannot(chosen));
  if (!must_run && !run.IsWorthRunning())
    return absl::UnimplementedError(run.WhyNotWorthIt());
  FC_ASSIGN_OR_RETURN(const bool current, run.CatchUp(must_run));
  return current ? absl::OkStatus() : absl::UnimplementedError(kMirrorIsBehind);
}

}  // namespace

absl::StatusOr<EnginePlan> PlanInEngine(
    Connection& connection, std::shared_ptr<const BoundStatement> statement,
    EngineQuestion question) {
  EnginePlan plan;
  FC_RETURN_IF_ERROR(
      Reading(connection, statement->tables, [&]() -> absl::Status {
        QueryRun run(connection, statement, question.parameters);
        if (const std::optional<double> seen =
                connection.query_history().LastLongRun(question.text,
                                                       question.parameters))
          run.set_host_cost(*seen);
        FC_RETURN_IF_ERROR(Decide(run, question.must_run));
        std::optional<planner::Actual> whole;
        if (question.runs) {
          FC_ASSIGN_OR_RETURN(whole, RunToEnd(run));
        }
        plan = Outline(run, *statement);
        plan.whole = whole;
        return absl::OkStatus();
      }));
  return plan;
}

std::string WhyEngineCannot(const absl::Status& refusal) {
  return absl::StrCat("the engine cannot run it, since ", refusal.message());
}

}  // namespace firecrest::ext
