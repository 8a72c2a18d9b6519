// Readies a statement, with its plans bound, for printing.

#ifndef FIRECREST_SQL_LOWERING_ARRANGE_H_
#define FIRECREST_SQL_LOWERING_ARRANGE_H_

#include <map>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// Hands out aliases that are unique in a statement. EXPLAIN QUERY PLAN names a
// stream by nothing else.
class Handles {
 public:
  std::string Take(absl::string_view wanted);

 private:
  // "SCAN CONSTANT ROW" is about no stream.
  std::set<std::string> taken_ = {"constant"};
  std::map<std::string, int> repeats_;  // By the name wanted.
};

// Whether `column` is the first of an index that its stream's plan lists.
bool LeadsListedIndex(const Expr& column);

// Fills in the remaining "Arranged" fields. Views and derived tables that only
// join and filter are merged into their readers, so that a plan can order their
// tables freely. Afterwards the leaves of Block::forced are StreamsOf(block).
absl::Status Arrange(Statement& statement, Handles& handles);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_ARRANGE_H_
