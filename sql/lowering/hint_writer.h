// Writes what a Firecrest stream is told through its hidden columns.

#ifndef FIRECREST_SQL_LOWERING_HINT_WRITER_H_
#define FIRECREST_SQL_LOWERING_HINT_WRITER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "planner/hint.h"
#include "sql/lowering/join_group.h"
#include "sql/lowering/printer.h"

namespace firecrest::sql {

// Two SQL expressions; see sql/plan/hint.h.
struct HintText {
  std::string plan;
  std::string operands;
  std::vector<const Expr*> carried;  // The conditions that it repeats.
};

struct HintRequest {
  const Source& source;
  planner::Access access;
  // Rows of the source that fail one of these are of no use.
  absl::Span<const Expr* const> conditions;
  const Streams& streams;
  Mask earlier = 0;  // The streams whose values are known when it is read.
  // An expression that SQLite must be able to compute first, or empty.
  std::string prerequisite;
  // Null if comparisons that MayBeMisread are left for SQLite to show.
  Catalog* catalog = nullptr;
  // Null unless it counts the source's own rows.
  const Limit* limit = nullptr;
};

// The hint carries the conditions that SQLite would not show to the table: OR
// trees, STARTING WITH, those of misread.h and those that a table cannot rely
// on. Nothing for kAuto unless indices can serve one.
std::optional<HintText> WriteHint(const HintRequest& request, Printer& printer);

// Whether `expr` reads rdb$plan or rdb$operands of `source`.
bool MentionsHint(const Expr& expr, const Source& source);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_HINT_WRITER_H_
