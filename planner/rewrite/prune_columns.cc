#include <utility>
#include <variant>
#include <vector>

#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

// Removes from `ids` those that are not needed, and from each of `beside` the
// items at the same places.
template <typename... Lists>
void KeepNeeded(const ColumnSet& needed, std::vector<ColumnId>& ids,
                Lists&... beside) {
  for (auto i = std::ssize(ids); i-- > 0;) {
    if (Contains(needed, ids[i])) continue;
    ids.erase(ids.begin() + i);
    (beside.erase(beside.begin() + i), ...);
  }
}

class Pruner {
 public:
  explicit Pruner(Statement& statement)
      : statement_(statement), common_(statement.common_tables.size()) {}

  void Run() {
    for (Query& subquery : statement_.subqueries) Prune(subquery);
    Prune(statement_.query);
    for (size_t i = common_.size(); i-- > 0;)
      Prune(statement_.common_tables[i].root, common_[i]);
  }

 private:
  void Prune(Query& query) {
    ColumnSet needed;
    for (const ColumnId id : query.outputs) AddColumn(id, needed);
    Prune(query.root, needed);
  }

  static bool IsUnreadSubquery(const Operator& op, const ColumnSet& needed) {
    const auto* join = op.As<Join>();
    return join != nullptr && join->is_subquery &&
           Intersection(OutputsOf(op), needed) ==
               Intersection(OutputsOf(op.inputs[0]), needed);
  }

  void Prune(Operator& op, const ColumnSet& needed) {
    while (IsUnreadSubquery(op, needed)) op = Operator(std::move(op.inputs[0]));
    const bool passes_on =
        std::visit([&](auto& kind) { return Narrow(kind, needed); }, op.kind);
    ColumnSet below = ColumnsRead(op);
    if (passes_on) below = Union(below, needed);
    for (Operator& input : op.inputs) Prune(input, below);
  }

  // Each returns whether the operator hands on columns of its inputs.
  static bool Narrow(const auto& /*kind*/, const ColumnSet& /*needed*/) {
    return true;
  }

  static bool Narrow(Scan& scan, const ColumnSet& needed) {
    KeepNeeded(needed, scan.ids, scan.columns);
    return false;
  }

  static bool Narrow(Project& project, const ColumnSet& needed) {
    KeepNeeded(needed, project.ids, project.values);
    return false;
  }

  bool Narrow(CommonTableScan& scan, const ColumnSet& needed) {
    KeepNeeded(needed, scan.ids, scan.columns);
    for (const int column : scan.columns)
      AddColumn(statement_.common_tables[scan.table].outputs[column],
                common_[scan.table]);
    return false;
  }

  static bool Narrow(UnionAll& all, const ColumnSet& needed) {
    for (std::vector<ColumnId>& arm : all.arms) {
      std::vector<ColumnId> ids = all.ids;
      KeepNeeded(needed, ids, arm);
    }
    KeepNeeded(needed, all.ids);
    return false;
  }

  static bool Narrow(Window& window, const ColumnSet& needed) {
    KeepNeeded(needed, window.results, window.calls);
    return true;
  }

  static bool Narrow(Aggregate& aggregate, ColumnSet needed) {
    aggregate.carried = Intersection(aggregate.carried, needed);
    // A min() or max() that nobody reads still chooses the carried row.
    for (size_t i = 0; i < aggregate.calls.size(); ++i) {
      if (aggregate.calls[i].is_extreme() && !aggregate.carried.empty())
        AddColumn(aggregate.results[i], needed);
    }
    KeepNeeded(needed, aggregate.results, aggregate.calls);
    return true;
  }

  Statement& statement_;
  std::vector<ColumnSet> common_;  // What is read of each common table.
};

}  // namespace

void PruneColumns(Statement& statement) { Pruner(statement).Run(); }

}  // namespace firecrest::planner::logical
