#include "ext/statements/inner_query.h"

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/engine/connection_catalog.h"
#include "ext/host/errors.h"
#include "ext/state/mirror/source_rows.h"
#include "ext/statements/compiler.h"
#include "ext/statements/engine_candidates.h"
#include "ext/statements/handing_over.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"
#include "sql/text/token_reader.h"

namespace firecrest::ext {
namespace {

// Empty unless the engine may gain on the query.
absl::StatusOr<Statement> PrepareIfWorthIt(Connection& connection,
                                           const std::string& query) {
  FC_ASSIGN_OR_RETURN(Statement prepared, TryToPrepare(connection.db(), query));
  FC_ASSIGN_OR_RETURN(
      const bool is_worth,
      prepared ? IsWorthHandingOver(connection, sql::GlanceAt(query), query)
               : false);
  return is_worth ? std::move(prepared) : Statement();
}

// The statement with `part` of it replaced.
std::string WithPart(const sql::Statement& statement, sql::Span part,
                     absl::string_view replacement) {
  const absl::string_view text = statement.texts.front();
  const size_t start = part.data() - text.data();
  return absl::StrCat(text.substr(0, start), replacement,
                      text.substr(start + part.size()));
}

// A part is rewritten apart, in which a bare "?" has another number. That does
// no harm unless some parameter is named, and may be that one.
bool MixesParameters(absl::string_view text) {
  bool bare = false;
  bool other = false;
  for (const sql::Token& token : sql::Tokenize(text)) {
    if (token.kind == sql::Token::Kind::kParameter)
      (token.text == "?" ? bare : other) = true;
  }
  return bare && other;
}

// Whether `rowid`, which is SQL, gives the rowids of the statement's table.
absl::StatusOr<bool> TellsRowsApart(Connection& connection,
                                    const sql::Source& target,
                                    absl::string_view rowid) {
  ConnectionCatalog catalog(connection);
  const auto table = catalog.Find(target.database, target.name);
  FC_RETURN_IF_ERROR(catalog.fatal());
  const auto hides_rowid = [](const sql::ColumnInfo& column) {
    return absl::EqualsIgnoreCase(column.name, "_rowid_");
  };
  if (!table.ok() || (*table)->kind != sql::Relation::Kind::kOrdinary ||
      !(*table)->has_rowid || absl::c_any_of((*table)->columns, hides_rowid))
    return false;
  FC_ASSIGN_OR_RETURN(
      const Statement probe,
      TryToPrepare(connection.db(), absl::StrCat("SELECT (/**/", rowid,
                                                 ") FROM ", target.text)));
  return probe && !SourceRows::IsWithheld(probe.handle());
}

absl::StatusOr<std::optional<std::string>> WithSearchHandedOver(
    Connection& connection, const sql::Statement& change) {
  const sql::Block& block = *change.query->arms[0];
  const auto is_subquery = [](const sql::Expr& expr) {
    return expr.query != nullptr;
  };
  if (block.where == nullptr || block.sources.size() > 1 ||
      !change.with.tables.empty() || !change.target->indexed_by.empty() ||
      !sql::Contains(*block.where, is_subquery))
    return std::nullopt;
  const std::string rowid =
      sql::QuoteName(change.target->exposed_name()) + "._rowid_";
  const std::string search =
      absl::StrCat("SELECT ", rowid, " FROM ", change.target->text, " WHERE ",
                   block.where->text);
  FC_ASSIGN_OR_RETURN(const Statement query,
                      PrepareIfWorthIt(connection, search));
  FC_ASSIGN_OR_RETURN(
      const bool can,
      query ? TellsRowsApart(connection, *change.target, rowid) : false);
  FC_ASSIGN_OR_RETURN(
      const Statement handed,
      can ? Compiler(connection).HandOverAccepted(search, query.handle())
          : Statement());
  if (!handed) return std::nullopt;
  return WithPart(
      change, block.where->text,
      absl::StrCat(" _rowid_ IN (", sqlite3_sql(handed.handle()), ")"));
}

// What a CREATE TABLE AS would put into the schema. Empty if nothing.
absl::StatusOr<std::string> DefinitionBy(sqlite3* db,
                                         absl::string_view create) {
  constexpr int kOperandColumn = 5;
  const auto operands =
      QueryTexts(db, absl::StrCat("EXPLAIN ", create), {}, kOperandColumn);
  if (!operands.ok())
    return IsFatal(operands.status()) ? operands.status()
                                      : absl::StatusOr<std::string>("");
  // A literal of the query may look like the definition, which comes last.
  std::string definition;
  for (const std::string& text : *operands) {
    if (absl::StartsWith(text, "CREATE TABLE ")) definition = text;
  }
  return definition;
}

// One of sql::kResultKinds for each column of such a definition.
std::string KindsIn(absl::string_view definition) {
  sql::TokenReader reader(definition, "a definition");
  while (!reader.AtEnd() && !reader.Accept("(")) reader.Next();
  std::string kinds;
  do {
    reader.Next();
    kinds += reader.Accept("TEXT")                      ? 't'
             : reader.AcceptAny({"NUM", "INT", "REAL"}) ? 'n'
                                                        : 'v';
  } while (reader.Accept(","));
  return kinds;
}

absl::StatusOr<std::optional<std::string>> WithRowsHandedOver(
    Connection& connection, absl::string_view text,
    const sql::Statement& create) {
  const std::string rows(create.body);
  FC_ASSIGN_OR_RETURN(const Statement query,
                      PrepareIfWorthIt(connection, rows));
  FC_ASSIGN_OR_RETURN(const std::string definition,
                      query ? DefinitionBy(connection.db(), text) : "");
  const std::string kinds = KindsIn(definition);
  if (definition.empty() ||
      std::cmp_not_equal(kinds.size(), sqlite3_column_count(query.handle())))
    return std::nullopt;
  FC_ASSIGN_OR_RETURN(
      const Statement handed,
      Compiler(connection).HandOverAccepted(rows, query.handle(), kinds));
  if (!handed) return std::nullopt;
  std::string whole = WithPart(create, create.body,
                               absl::StrCat(" ", sqlite3_sql(handed.handle())));
  FC_ASSIGN_OR_RETURN(const std::string result,
                      DefinitionBy(connection.db(), whole));
  return result == definition ? std::optional(std::move(whole)) : std::nullopt;
}

}  // namespace

bool MayHaveInnerQuery(const sql::Glance& glance, absl::string_view text) {
  return glance.has_query && !glance.tables.empty() &&
         sql::TokenAt(text, 0).IsAny({"CREATE", "UPDATE", "DELETE"});
}

absl::StatusOr<Statement> HandOverInnerQuery(Connection& connection,
                                             absl::string_view text,
                                             sqlite3_stmt* original) {
  FC_RETURN_IF_ERROR(connection.mirrors().RefreshIfUnnoticed());
  if (connection.mirrors().IsCurrent() && connection.mirrors().empty() &&
      connection.planning().tables.empty())
    return Statement();
  const auto parsed = sql::ParseAsSqlite(text);
  if (!parsed.ok() || (*parsed)->query == nullptr || (*parsed)->creates_view ||
      MixesParameters(text))
    return Statement();
  FC_ASSIGN_OR_RETURN(const std::optional<std::string> handed,
                      (*parsed)->target != nullptr
                          ? WithSearchHandedOver(connection, **parsed)
                          : WithRowsHandedOver(connection, text, **parsed));
  FC_ASSIGN_OR_RETURN(Statement prepared,
                      TryToPrepare(connection.db(), handed));
  return prepared && LookAlike(prepared.handle(), original)
             ? std::move(prepared)
             : Statement();
}

}  // namespace firecrest::ext
