// Turns a query into the relational tree that the engine runs.
//
// Affinity and collation are settled here, once. What the engine cannot compute
// of a query block is left to SQLite, as a host query over the rest of it.

#ifndef FIRECREST_SQL_BIND_BINDER_H_
#define FIRECREST_SQL_BIND_BINDER_H_

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/logical/tree.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

struct BoundTable {
  const Relation* relation = nullptr;
  std::set<int> columns;  // Those that are read.
};

struct BoundQuery {
  planner::logical::Statement tree;
  std::vector<BoundTable> tables;      // By TableColumns::table.
  std::vector<const Source*> streams;  // By Label::stream.
};

// `statement` has passed SQLite's checks, and Analyze(). It is not changed.
// kUnimplemented, with the reason, unless the tree gives exactly its result.
absl::StatusOr<BoundQuery> BindQuery(const Statement& statement);

// The table and the alias of a stream, as an explained plan shows them.
std::pair<std::string, std::string> ShownNames(const Source& stream);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_BINDER_H_
