// What SQLite really planned for a lowered statement, read from the rows of
// EXPLAIN QUERY PLAN and from what Firecrest's tables offered it.

#ifndef FIRECREST_EXT_STATEMENTS_OBSERVATION_H_
#define FIRECREST_EXT_STATEMENTS_OBSERVATION_H_

#include <limits>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "ext/engine/engine_plan.h"
#include "ext/host/plan_rows.h"
#include "ext/state/plan_trace.h"
#include "planner/hint.h"
#include "sql/lowering/join_group.h"
#include "sql/lowering/lowering.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// How one stream is read.
struct Reading {
  static constexpr size_t kNever = std::numeric_limits<size_t>::max();

  // Among the rows; kNever if SQLite merged the stream or found it needless.
  size_t position = kNever;
  planner::Access access = {.kind = planner::Access::Kind::kNatural};
  int branches = 0;  // Over one if it is read once for each branch of an OR.
  bool automatic_index = false;  // SQLite indexes it for this statement.
  std::vector<size_t> offers;    // In the trace, if it is a Firecrest table.
};

// Which clauses of a block SQLite or a table sorts for.
struct Sorts {
  bool group = false;
  bool distinct = false;
  bool order = false;
};

// `lowered`, `trace` and the statement's catalog outlive it.
class Observation {
 public:
  Observation(const sql::Statement& statement, const sql::Lowered& lowered,
              const PlanTrace& trace, const std::vector<PlanRow>& rows);

  sql::Catalog& catalog() const { return catalog_; }
  Reading ReadingOf(const sql::Source& stream) const;
  // As a PLAN line has to say it. One that was given keeps its spelling.
  sql::Via ViaOf(const sql::Source& stream) const;
  const StreamOffer& offer(size_t position) const {
    return trace_.offers[position];
  }
  Sorts SortsOf(const sql::Block& block) const;

  // The engine runs the statement, and leaves SQLite only the blocks that are
  // not in its plan.
  void set_engine_plan(std::optional<EnginePlan> plan) {
    engine_ = std::move(plan);
  }
  const EnginePlan* engine_plan() const {
    return engine_ ? &*engine_ : nullptr;
  }
  bool IsInEngine(const sql::Block& block) const {
    return engine_ && engine_->blocks.contains(&block);
  }

  // For a compound: whether it sorts, or removes duplicates.
  bool IsSorted(const sql::Query& query) const;

  // As in Reading, for a stream or a buffer.
  size_t PositionOf(absl::string_view handle) const;
  // The same for some streams of `block` that SQLite joins apart and stores.
  size_t PositionOf(const sql::Block& block, sql::Mask streams) const;

 private:
  struct Loop {
    const sql::Source* stream = nullptr;  // Null for a buffer.
    const sql::Block* block = nullptr;
    Reading reading;
    // While constructing: its row, or that of its MULTI-INDEX OR.
    const PlanRow* row = nullptr;
  };

  void ReadLoop(const std::vector<PlanRow>& rows, size_t position);
  void ReadAccess(const sql::Source& stream, absl::string_view how, bool search,
                  Reading& reading) const;
  void NoteSort(const sql::Block* block, bool Sorts::*clause);
  void NoteSorts(const std::vector<PlanRow>& rows);

  sql::Catalog& catalog_;
  const sql::Lowered& lowered_;
  const PlanTrace& trace_;
  const bool is_query_;
  std::map<std::string, Loop, std::less<>> loops_;  // By handle.
  // SQLite's row for a bare count(*) has the table's name in the place of the
  // handle, and that may be another stream's. These are the rows still to come.
  std::multiset<std::string, std::less<>> counted_tables_;
  std::map<const sql::Block*, Sorts> sorts_;
  std::optional<EnginePlan> engine_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_OBSERVATION_H_
