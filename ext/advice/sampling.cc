#include "ext/advice/sampling.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

constexpr int kSampledRows = 20'000;

absl::StatusOr<double> NumberFrom(sqlite3* db, const std::string& query) {
  double number = 0;
  FC_RETURN_IF_ERROR(Execute(db, query, {}, [&number](const Statement& row) {
    number = sqlite3_column_double(row.handle(), 0);
    return absl::OkStatus();
  }));
  return number;
}

}  // namespace

absl::StatusOr<double> EstimateRows(sqlite3* db, const TableName& table) {
  // Rowids may be timestamps or hashes, which say nothing of their number.
  constexpr double kLikelyMost = 1e8;
  FC_ASSIGN_OR_RETURN(const double counted,
                      CountUpTo(db, table, "1", kSampledRows));
  if (counted < kSampledRows) return counted;
  const absl::StatusOr<double> span =
      NumberFrom(db, absl::Substitute("SELECT 1.0 + (SELECT max(_rowid_) FROM "
                                      "$0) - (SELECT min(_rowid_) FROM $0)",
                                      table.Quoted()));
  if (IsFatal(span.status())) return span;
  return span.ok() && *span < kLikelyMost ? std::max(*span, counted)
                                          : 10 * counted;
}

absl::StatusOr<double> CountUpTo(sqlite3* db, const TableName& table,
                                 absl::string_view condition, double most) {
  return NumberFrom(
      db, absl::Substitute(
              "SELECT count(*) FROM (SELECT 1 FROM $0 WHERE $1 LIMIT $2)",
              table.Quoted(), condition, static_cast<int64_t>(most)));
}

// In an index's order, the sample would have only the first few values.
absl::StatusOr<double> ShareOfOneValue(sqlite3* db, const TableName& table,
                                       absl::string_view column,
                                       absl::string_view condition) {
  return NumberFrom(
      db, absl::Substitute("SELECT max(1.0 / max(count(DISTINCT $0), 1), "
                           "total($1) / max(count(*), 1)) "
                           "FROM (SELECT $0 FROM $2 NOT INDEXED LIMIT $3)",
                           sql::QuoteName(column),
                           condition.empty() ? "0" : condition, table.Quoted(),
                           kSampledRows));
}

}  // namespace firecrest::ext
