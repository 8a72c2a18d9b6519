// The joins of a block with each condition at its place, which both the
// explained plan and the relational algebra are drawn from.

#ifndef FIRECREST_EXT_EXPLAIN_JOIN_TREE_H_
#define FIRECREST_EXT_EXPLAIN_JOIN_TREE_H_

#include <cstdint>
#include <vector>

#include "ext/statements/observation.h"
#include "sql/plan/plan.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

struct JoinTree {
  enum class Type : uint8_t { kInner, kOuter, kFull };

  // A stream, or a join of two inputs; neither for a block without FROM.
  const sql::Source* stream = nullptr;
  std::vector<JoinTree> inputs;
  sql::Plan::Kind method = sql::Plan::Kind::kJoin;
  Type type = Type::kInner;
  std::vector<const sql::Expr*> on;       // Between the inputs.
  std::vector<const sql::Expr*> filters;  // On the rows of this node.
};

JoinTree JoinTreeOf(const sql::Block& block, const Observation& observation);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_JOIN_TREE_H_
