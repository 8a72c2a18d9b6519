#include "ext/statements/reasons.h"

#include <set>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

std::string WhyNoMirrorIsRead(Connection& connection,
                              const sql::Statement& statement) {
  std::set<std::string> unmirrored;
  for (const sql::Source& source : statement.sources) {
    if (!source.is(sql::Relation::Kind::kOrdinary)) continue;
    const sql::Relation& table = *source.relation;
    if (connection.mirrors().Find(table.database, table.name) != nullptr)
      return absl::StrCat("the mirror of ", sql::QuoteName(table.name),
                          " cannot be read; firecrest_mirrors says why, and "
                          "firecrest_refresh() mends it");
    unmirrored.insert(sql::QuoteName(table.name));
  }
  if (unmirrored.empty()) return "it reads no Firecrest table and no mirror";
  return absl::StrCat(
      absl::StrJoin(unmirrored, ", "), unmirrored.size() > 1 ? " have" : " has",
      " no mirror; firecrest_advise() tells whether one would help");
}

}  // namespace

std::string WhyNotForEngine(Connection& connection,
                            const sql::Statement& statement) {
  using Kind = sql::Statement::Kind;
  if (statement.kind == Kind::kUpdate || statement.kind == Kind::kDelete)
    return "SQLite makes all changes; if the WHERE has a subquery, a client "
           "offers the engine that search as a SELECT";
  if (statement.query == nullptr) return "it has no query";
  if (sql::AnyIsVia(statement, sql::Via::kTable) &&
      !sql::AnyIsVia(statement, sql::Via::kMirror))
    return "its plan says VIA TABLE";
  const auto is_ours = [](const sql::Source& source) {
    return source.relation != nullptr && source.relation->is_ours();
  };
  return absl::c_any_of(statement.sources, is_ours)
             ? ""
             : WhyNoMirrorIsRead(connection, statement);
}

}  // namespace firecrest::ext
