// Just enough reading of SQL to give an ordinary table the same statements as
// a Firecrest table. It shares no code with sql/, so that the oracle does not
// inherit the faults of what it judges.

#ifndef FIRECREST_TESTS_SUPPORT_ORDINARY_SQL_H_
#define FIRECREST_TESTS_SUPPORT_ORDINARY_SQL_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::test {

// `sql` with comments, and the insides of all quotes, turned into spaces.
std::string MaskQuotes(absl::string_view sql);

// Whether `sql` has a PLAN clause, written in capitals.
bool HasPlanClause(absl::string_view sql);

// Whether `sql` has an ORDER BY outside all parentheses.
bool IsOrdered(absl::string_view sql);

// `sql` from its first word on, or from the first after its WITH clause.
absl::string_view FromVerb(absl::string_view sql);

// Whether `sql` is an INSERT, REPLACE, UPDATE or DELETE.
bool IsWrite(absl::string_view sql);

// `sql` with each WHERE and ON condition inside a call that SQLite's planner
// can neither see into nor move. Keywords must be in capitals, between spaces.
std::string WithOpaqueConditions(std::string sql);

// What does the work of one statement on ordinary tables:
//   CREATE VIRTUAL TABLE .. USING firecrest   CREATE TABLE and CREATE INDEX
//   SELECT firecrest_exec('script')           the script
//   t('access'), rdb$plan = '..', PLAN ..     left out
// Nothing if the statement uses any other part of Firecrest.
std::optional<std::string> ToOrdinarySql(absl::string_view sql);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_ORDINARY_SQL_H_
