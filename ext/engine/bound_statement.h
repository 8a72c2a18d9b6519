// A query as the engine takes it, bound to one connection's schema.

#ifndef FIRECREST_EXT_ENGINE_BOUND_STATEMENT_H_
#define FIRECREST_EXT_ENGINE_BOUND_STATEMENT_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/rows/row_leaf.h"
#include "ext/engine/connection_catalog.h"
#include "planner/logical/tree.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// It holds until SQLite prepares its statements again, as it does after any
// change of schema, authorizer, function or collation.
struct BoundStatement {
  struct Table {
    enum class Kind : uint8_t { kFirecrest, kMirrored, kOrdinary };

    Kind kind = Kind::kOrdinary;
    TableName name;
    std::vector<btree::Column>
        columns;             // Unless it is ordinary: those of its tree.
    btree::Parts read = 0;   // Likewise: those that the query reads.
    std::string size_query;  // If it is: gives about how many rows it has.
  };

  planner::logical::Statement tree;  // Rewritten.
  std::vector<Table> tables;
  bool may_fail = false;  // Some expression is an error for some values.
  bool has_limit = false;
  bool follows_pins = false;  // They have become its plan.
  // By Label::stream. They belong to the syntax tree.
  std::vector<const sql::Source*> streams;
};

// `statement` has been through sql::Analyze() with `catalog`. kUnimplemented,
// with the reason, if the engine cannot give exactly its result.
absl::StatusOr<BoundStatement> BindForEngine(Connection& connection,
                                             const sql::Statement& statement,
                                             ConnectionCatalog& catalog);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ENGINE_BOUND_STATEMENT_H_
