// The text of the hidden column rdb$plan.
//
// Users write an access method (see plan.h). Lowering may write more:
//
//   hint    := (access | AUTO)  [WHERE any]  [LIMIT value [OFFSET value]]
//   any     := all {OR all}
//   all     := factor {AND factor}
//   factor  := "(" any ")" | column [COLLATE name] test
//   column  := ROWID | quoted name
//   test    := IS [NOT] NULL | comparison value
//   value   := "?"number [AS literal]
//
// A comparison is =, IS, IN, <, <=, >, >=, LIKE, GLOB or STARTING WITH. ?0 is
// the first value in rdb$operands; AS repeats it for the optimizer's estimates.
// The operand of IN is itself a blob of operands.

#ifndef FIRECREST_SQL_PLAN_HINT_H_
#define FIRECREST_SQL_PLAN_HINT_H_

#include <optional>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/schema.h"
#include "planner/hint.h"

namespace firecrest::sql {

inline constexpr int kMaxConditionDepth = 64;
inline constexpr int kMaxOperands = 1 << 15;

// Index names are left unresolved. Terms that compare with an application's
// collation are left out of the condition, which then admits more rows.
absl::StatusOr<planner::Hint> ParseHint(absl::string_view text,
                                        const btree::Schema& schema);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_PLAN_HINT_H_
