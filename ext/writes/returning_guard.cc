#include "ext/writes/returning_guard.h"

#include <limits>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "btree/status.h"
#include "ext/engine/connection_catalog.h"
#include "ext/state/connection.h"
#include "sql/statement/parser.h"
#include "sql/writes/write.h"

namespace firecrest::ext {
namespace {

constexpr size_t kMaxExaminedStatements = 32;
constexpr size_t kMaxExaminedBytes = 16 << 10;

}  // namespace

absl::Status ReturningGuard::VetSlowly(bool ignored, Differs differs) {
  const auto is_wrong = [&] {
    return use_ && (ignored || !use_->known || use_->sees_writes ||
                    absl::c_any_of(use_->columns, differs));
  };
  if (!looked_) FC_RETURN_IF_ERROR(Look());
  if (!is_wrong()) return absl::OkStatus();
  // That statement may be over, and its names may mean something else by now.
  examined_.clear();
  FC_RETURN_IF_ERROR(Look());
  if (!is_wrong()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "SQLite computes RETURNING before the row is written, so it would ",
      ignored ? "give a row that is ignored"
              : "miss the new rowid, a default or the row itself",
      "; run the statement through plan_sql or firecrest_prepare"));
}

absl::Status ReturningGuard::Look() {
  use_.reset();
  for (sqlite3_stmt* handle : RunningWrites(shared_.connection().db())) {
    if (use_ || sqlite3_column_count(handle) == 0) continue;
    const absl::string_view text = sqlite3_sql(handle);
    if (const auto known = examined_.find(text); known != examined_.end()) {
      use_ = known->second;
      continue;
    }
    FC_ASSIGN_OR_RETURN(use_, Examine(text));
    if (examined_.size() == kMaxExaminedStatements) examined_.clear();
    if (text.size() <= kMaxExaminedBytes) examined_.emplace(text, use_);
  }
  looked_ = true;
  return absl::OkStatus();
}

absl::StatusOr<std::optional<RowUse>> ReturningGuard::Examine(
    absl::string_view text) const {
  const auto parsed =
      sql::ParseStatement(text, {.bytes = std::numeric_limits<size_t>::max()});
  if (!parsed.ok() || (*parsed)->kind != sql::Statement::Kind::kInsert)
    return std::nullopt;
  const sql::Write write = sql::DescribeWrite(**parsed);
  // One that takes receipts has its rows written first.
  if (write.returning.empty() ||
      absl::c_linear_search(write.columns, "rdb$operands")) {
    return std::nullopt;
  }
  ConnectionCatalog catalog(shared_.connection());
  const TableName& table = shared_.name();
  FC_ASSIGN_OR_RETURN(const bool ours, Targets(**parsed, table, catalog));
  if (!ours) return std::nullopt;
  return UseOf(write.returned(), **parsed, table, table.table, catalog);
}

}  // namespace firecrest::ext
