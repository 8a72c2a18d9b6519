// PLAN text: the union of Firebird's and InterBase's grammars, and VIA.
//
//   plan   := [PLAN] group
//   group  := [JOIN | HASH | [SORT] MERGE | SORT] "(" item {"," item} ")"
//   item   := group | name {name} [access [VIA (MIRROR | TABLE)]]
//   access := NATURAL | INDEX list | ORDER name [INDEX list]
//   list   := "(" [name {"," name}] ")"

#ifndef FIRECREST_SQL_PLAN_PLAN_H_
#define FIRECREST_SQL_PLAN_PLAN_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "planner/hint.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {

inline constexpr size_t kMaxPlanBytes = size_t{1} << 20;
inline constexpr int kMaxPlanDepth = 100;

// Whether a stream of a mirrored table reads the mirror or the table itself.
enum class Via : uint8_t { kEither, kMirror, kTable };

struct Plan {
  enum class Kind : uint8_t {
    kStream,
    kJoin,   // Two or more inputs; also a list without a keyword.
    kHash,   // Two or more inputs.
    kMerge,  // Two or more inputs, without the SORT that each one implies.
    kSort,   // One input.
    kUnion,  // Printed as a list without a keyword, so never parsed.
  };

  Kind kind = Kind::kStream;
  std::vector<Plan> inputs;

  // kStream: the views that lead to a table, then the table, by name or alias.
  std::vector<std::string> path;
  planner::Access access;  // Never kAuto; NATURAL if none was written.
  Via via = Via::kEither;

  friend bool operator==(const Plan&, const Plan&) = default;
};

// Parses one or more plans, such as the lines that plan_of prints.
absl::StatusOr<std::vector<Plan>> ParsePlans(absl::string_view text);

// Reads a `group`, or an `access`, from the middle of other text. A plan's
// levels count from `depth`, however deep that text is nested.
Plan ReadPlan(TokenReader& reader, int depth = 1);
planner::Access ReadAccess(TokenReader& reader);

// The canonical form: "PLAN JOIN (A NATURAL, B INDEX (I))", a line for each.
std::string ToString(const Plan& plan);
std::string ToString(absl::Span<const Plan> plans);

// A stream's name as PLAN text writes it: "ORDER_INFO O".
std::string PathName(absl::Span<const std::string> path);

// The streams of `plan`, from left to right.
std::vector<const Plan*> StreamsOf(const Plan& plan);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_PLAN_PLAN_H_
