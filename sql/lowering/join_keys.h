// The equalities that a hash or merge join can match rows by.

#ifndef FIRECREST_SQL_LOWERING_JOIN_KEYS_H_
#define FIRECREST_SQL_LOWERING_JOIN_KEYS_H_

#include <string>
#include <utility>
#include <vector>

#include "absl/types/span.h"
#include "sql/lowering/join_group.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

struct JoinKey {
  const Expr* outer = nullptr;
  const Expr* inner = nullptr;
  ColumnType type;  // Applied to both sides; its collation is a built-in one.
  bool nulls_match = false;
};

// The equalities among `conditions` between the streams `outer` and `inner`.
// If there are none, those that follow from a = b AND b = c.
std::vector<JoinKey> FindKeys(absl::Span<const Expr* const> conditions,
                              const Streams& streams, Mask outer, Mask inner,
                              Catalog& catalog);

// Pairs of a column and a literal that follow from a = b AND b = 1.
std::vector<std::pair<const Expr*, const Expr*>> InferConstants(
    absl::Span<const Expr* const> conditions, Catalog& catalog);

// The first argument of firecrest_key; see runtime.h.
std::string KeyFormat(absl::Span<const JoinKey> keys);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_JOIN_KEYS_H_
