// Turns a query into the relational tree that the engine runs.
//
// Affinity and collation are settled here, once. What the engine cannot compute
// of a query block is left to SQLite, as a host query over the rest of it.

#ifndef FIRECREST_SQL_BIND_BINDER_H_
#define FIRECREST_SQL_BIND_BINDER_H_

#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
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

// A column by which SQLite's loops order the rows of a block.
struct RowOrderKey {
  const Source* stream = nullptr;
  int column = btree::kRowidColumn;
  btree::Collation collation = btree::Collation::kBinary;
  bool descending = false;

  friend bool operator==(const RowOrderKey&, const RowOrderKey&) = default;
};
using RowOrder = std::vector<RowOrderKey>;

// Tells the order in which SQLite would meet the rows of a block; nothing if
// that is not known. It shows in group_concat(), and in which row is the first.
using RowOrderFinder = absl::FunctionRef<std::optional<RowOrder>(const Block&)>;

// `statement` has passed SQLite's checks, and Analyze(). It is not changed.
// kUnimplemented, with the reason, unless the tree gives exactly its result.
absl::StatusOr<BoundQuery> BindQuery(const Statement& statement,
                                     RowOrderFinder row_order);

// The table and the alias of a stream, as an explained plan shows them.
std::pair<std::string, std::string> ShownNames(const Source& stream);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_BINDER_H_
