// What the engine would do with a query, for plan_of and plan_explain.

#ifndef FIRECREST_EXT_ENGINE_ENGINE_PLAN_H_
#define FIRECREST_EXT_ENGINE_ENGINE_PLAN_H_

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/engine/bound_statement.h"
#include "planner/run/node.h"
#include "sql/lowering/join_group.h"

namespace firecrest::ext {

struct EnginePlan {
  // The common tables and the subqueries, and last the query itself.
  std::vector<planner::Node> roots;
  std::vector<sql::Shape> joins;
  std::map<const sql::Source*, planner::Access> accesses;
  std::set<const sql::Source*>
      ordered;  // They are read in the order of an ORDER BY.
  std::set<const sql::Source*> streams;
  std::set<const sql::Block*> blocks;    // Those whose tables it reads.
  std::optional<planner::Actual> whole;  // If it was run.
};

struct EngineQuestion {
  bool must_run = false;   // SQLite cannot follow its plan.
  bool runs = false;       // Run it, and say what each operator did.
  absl::string_view text;  // The query's, under which its history is kept.
  absl::string_view parameters;  // As QueryRun takes them.
};

// kUnimplemented, with the reason in a user's words, if SQLite would run it.
absl::StatusOr<EnginePlan> PlanInEngine(
    Connection& connection, std::shared_ptr<const BoundStatement> statement,
    EngineQuestion question);

// The reason to give for a `refusal` by the binder or the optimizer.
std::string WhyEngineCannot(const absl::Status& refusal);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ENGINE_ENGINE_PLAN_H_
