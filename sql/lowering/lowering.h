// Turns a statement into SQL that SQLite runs under its plans.
//
// CROSS JOIN fixes the order of streams, a hint fixes each one's access method,
// and buffers (runtime.h) make hash and merge joins. Every condition stays in
// the statement, so a plan can narrow a search but never change its result.

#ifndef FIRECREST_SQL_LOWERING_LOWERING_H_
#define FIRECREST_SQL_LOWERING_LOWERING_H_

#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "sql/lowering/arrange.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

struct Lowered {
  // In place of Statement::body. Each stream has its handle for an alias.
  std::string body;
  // False if the body would run just as the statement's plain form does.
  bool needed = false;

  // For checking and describing what SQLite makes of it:
  std::vector<std::vector<std::string>>
      orders;                                   // Handles, as plans order them.
  std::map<std::string, const Block*> buffers;  // By handle.
  // The aliases of joins in parentheses. They count as buffers too.
  std::map<std::pair<const Block*, uint64_t>, std::string>
      nested_joins;                 // By Mask.
  std::set<const Block*> minimums;  // min() became ORDER BY, LIMIT 1.
};

enum class Form : uint8_t {
  kNested,
  kFlat,  // For a parser with a short stack; see flatten.h.
  // Only to recognize views that earlier releases stored. They hid constants
  // from SQLite and showed it row values, where we now do the opposite.
  kEarlier,
};

// Resolves `statement`, binds its plans or else `lines`, and arranges it.
// Before the last, `steer` may make further demands of its streams.
absl::StatusOr<Handles> Analyze(
    Statement& statement, Catalog& catalog, absl::Span<const Plan> lines,
    const std::function<absl::Status()>& steer = absl::OkStatus);

// Takes what Analyze made.
absl::StatusOr<Lowered> Lower(const Statement& statement, Handles handles,
                              Form form = Form::kNested);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_LOWERING_H_
