#include <utility>
#include <vector>

#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

// Rows with the same rowid have the same values in all columns of that scan. So
// do the rows that an outer join has filled with NULLs.
void DropAfterRowids(const Operator& op, std::vector<Key>& keys) {
  ColumnSet settled;
  std::vector<Key> kept;
  for (Key& key : keys) {
    if (key.value.is_column()) {
      if (Contains(settled, key.value.number)) continue;
      if (const Scan* scan = ScanOfRowid(op, key.value.number)) {
        for (const ColumnId id : scan->ids) AddColumn(id, settled);
      }
    }
    kept.push_back(std::move(key));
  }
  keys = std::move(kept);
}

void DropDependent(Operator& op) {
  for (Operator& input : op.inputs) DropDependent(input);
  if (auto* sort = op.As<Sort>()) DropAfterRowids(op, sort->keys);
  if (auto* aggregate = op.As<Aggregate>())
    DropAfterRowids(op, aggregate->keys);
}

}  // namespace

void DropDependentKeys(Statement& statement) {
  for (Query* query : statement.Queries()) DropDependent(query->root);
}

}  // namespace firecrest::planner::logical
