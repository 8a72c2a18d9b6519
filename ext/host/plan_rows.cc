#include "ext/host/plan_rows.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "ext/host/statement.h"

namespace firecrest::ext {

absl::StatusOr<std::vector<PlanRow>> QueryPlanOf(sqlite3* db,
                                                 absl::string_view sql,
                                                 Statement::Parameters values) {
  std::vector<PlanRow> rows;
  FC_ASSIGN_OR_RETURN(
      Statement query,
      Statement::Prepare(db, absl::StrCat("EXPLAIN QUERY PLAN ", sql)));
  FC_RETURN_IF_ERROR(
      query.Run(ValuesFor(query, values), [&rows](const Statement& row) {
        rows.push_back({static_cast<int>(row.Column(0).integer()),
                        static_cast<int>(row.Column(1).integer()),
                        std::string(row.Text(3))});
        return absl::OkStatus();
      }));
  return rows;
}

// A name may hold anything, so the longest that fits is taken.
std::optional<std::string> IndexNamedIn(absl::string_view how,
                                        const sql::Relation& table) {
  absl::ConsumePrefix(&how, "USING ");
  absl::ConsumePrefix(&how, "COVERING ");
  if (!absl::ConsumePrefix(&how, "INDEX ")) return std::nullopt;
  std::string found;
  for (const sql::IndexInfo& index : table.indices) {
    const std::string& name = index.name;
    if (name.size() > found.size() &&
        absl::StartsWith(absl::StrCat(how, " "), name + " "))
      found = name;
  }
  return found;
}

}  // namespace firecrest::ext
