#include "ext/writes/running.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/statement/resolver.h"
#include "sql/writes/write.h"

namespace firecrest::ext {
namespace {

bool Is(const sql::Relation* relation, const TableName& table) {
  return relation != nullptr &&
         TableName{relation->database, relation->name}.key() == table.key();
}

RowUse UseIn(const sql::Statement& select, const TableName& table) {
  const sql::Source* row = select.query->arms[0]->sources[0];
  RowUse use;
  use.sees_writes = absl::c_any_of(select.sources, [&](const auto& source) {
    return &source != row && Is(source.relation, table);
  });
  sql::Walk(*select.query, [&](const sql::Expr& node) {
    if (node.source == row) use.columns.push_back(node.column);
    use.sees_writes |=
        node.op == "LAST_INSERT_ROWID" ||
        (node.kind == sql::Expr::Kind::kInTable &&
         absl::EqualsIgnoreCase(node.name.back(), table.table)) ||
        (node.source == row && !node.name.empty() &&
         absl::EqualsIgnoreCase(node.name.back(), sql::kDbKeyName));
    return true;
  });
  return use;
}

}  // namespace

// One that is handing out the rows of RETURNING has done its writing.
std::vector<sqlite3_stmt*> RunningWrites(sqlite3* db) {
  std::vector<sqlite3_stmt*> writes;
  AnyRunningStatement(db, [&writes](sqlite3_stmt* handle) {
    if (sqlite3_data_count(handle) == 0 && ChangesRows(handle))
      writes.push_back(handle);
    return false;
  });
  return writes;
}

absl::StatusOr<bool> Targets(const sql::Statement& statement,
                             const TableName& table, sql::Catalog& catalog) {
  const sql::Source* target = statement.target;
  if (target == nullptr || !absl::EqualsIgnoreCase(target->name, table.table))
    return false;
  const auto found = catalog.Find(target->database, target->name);
  if (IsFatal(found.status())) return found.status();
  return !found.ok() || Is(*found, table);
}

absl::StatusOr<RowUse> UseOf(absl::string_view list,
                             const sql::Statement& statement,
                             const TableName& table, absl::string_view alias,
                             sql::Catalog& catalog) {
  const auto select = sql::ParseStatement(
      absl::StrCat(statement.with.text, " SELECT ", list, " FROM ",
                   table.Quoted(), " AS ", sql::QuoteName(alias)));
  const absl::Status resolved =
      select.ok() ? sql::Resolve(**select, catalog, {}) : select.status();
  if (IsFatal(resolved)) return resolved;
  return resolved.ok() ? UseIn(**select, table) : RowUse{.known = false};
}

}  // namespace firecrest::ext
