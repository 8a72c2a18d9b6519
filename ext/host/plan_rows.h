// What EXPLAIN QUERY PLAN says.

#ifndef FIRECREST_EXT_HOST_PLAN_ROWS_H_
#define FIRECREST_EXT_HOST_PLAN_ROWS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/host/statement.h"
#include "sql/statement/catalog.h"

namespace firecrest::ext {

struct PlanRow {
  int id = 0;
  int parent = 0;
  std::string detail;
};

absl::StatusOr<std::vector<PlanRow>> QueryPlanOf(
    sqlite3* db, absl::string_view sql, Statement::Parameters values = {});

// `how` follows a table's name in a row: "USING INDEX name (a=?)" or the like.
// Nothing if it names no index, and empty if that is none of the table's.
std::optional<std::string> IndexNamedIn(absl::string_view how,
                                        const sql::Relation& table);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_PLAN_ROWS_H_
