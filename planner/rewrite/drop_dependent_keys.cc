#include <utility>
#include <vector>

#include "btree/schema.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

// Null unless a scan below `op` gives its rowids as that column.
const Scan* ScanOfRowid(const Operator& op, ColumnId id) {
  if (const auto* scan = op.As<Scan>()) {
    for (size_t i = 0; i < scan->ids.size(); ++i) {
      if (scan->ids[i] == id && scan->columns[i] == btree::kRowidColumn)
        return scan;
    }
  }
  for (const Operator& input : op.inputs) {
    if (const Scan* scan = ScanOfRowid(input, id)) return scan;
  }
  return nullptr;
}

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
