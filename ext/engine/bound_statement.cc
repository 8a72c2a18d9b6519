#include "ext/engine/bound_statement.h"

#include <set>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/engine/row_order.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/source_rows.h"
#include "planner/rewrite/rewrite.h"
#include "sql/bind/binder.h"
#include "sql/lowering/stream_writer.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

absl::Status Withheld() {
  return absl::UnimplementedError("an authorizer withholds a part of it");
}

// An authorizer is told which view or common table reads a column. So a column
// has to be readable from each of those, and from the statement itself.
absl::Status CheckReadable(sqlite3* db, const sql::Relation& table,
                           const std::set<int>& columns,
                           const std::set<std::string>& readers) {
  if (columns.empty()) return absl::OkStatus();
  const sql::Source source = {.relation = &table, .columns = table.columns};
  std::vector<std::string> values;
  for (const int column : columns) {
    // Only a mirror has the hidden columns of its indices, and it is not read
    // if any column is withheld.
    if (column < 0 || !table.columns[column].is_for_index())
      values.push_back(
          absl::StrCat("(/**/", sql::ColumnText(source, "s", column), ")"));
  }
  const std::string query = absl::StrCat(
      "SELECT 1, ", values.empty() ? "1" : absl::StrJoin(values, ", "),
      " FROM ", TableName{table.database, table.name}.Quoted(), " AS s");
  for (const std::string& reader : readers) {
    const absl::StatusOr<Statement> probe = Statement::Prepare(
        db, reader.empty()
                ? query
                : absl::Substitute("WITH $0 AS ($1) SELECT * FROM $0",
                                   sql::QuoteName(reader), query));
    if (IsFatal(probe.status())) return probe.status();
    if (!probe.ok() || SourceRows::IsWithheld(probe->handle()))
      return Withheld();
  }
  return absl::OkStatus();
}

// A call of the same function that does not give NULL; empty unless the engine
// computes that function without ever asking the host.
std::string TrialOf(const sql::Expr& call) {
  if (call.kind != sql::Expr::Kind::kCall || !call.function.built_in) return "";
  const sql::Token name = sql::TokenAt(call.op, 0);
  const auto with = [&call](const char* argument) {
    return absl::StrCat(
        call.op, "(",
        absl::StrJoin(std::vector<std::string>(call.arguments, argument), ", "),
        ")");
  };
  if (call.window != nullptr)
    return absl::StrCat(
        "(SELECT ",
        name.IsAny({"LAG", "LEAD"}) ? call.op + "(1, 0)" : with("1"),
        " OVER ())");
  if (name.IsAny({"JSON_GROUP_ARRAY", "JSON_GROUP_OBJECT"}))
    return with("0.5") + " + json_quote(0) + json_object()";
  if (name.IsAny({"VAR_SAMP", "STDDEV_SAMP"}))
    return absl::StrCat("(SELECT ", with("column1"),
                        " FROM (VALUES (0), (1)))");
  return sql::IsAggregate(call) ||
                 name.IsAny({"MIN", "MAX", "COALESCE", "IFNULL", "IIF", "IF",
                             "LIKELY", "UNLIKELY", "LIKELIHOOD"})
             ? with("0.5")
             : "";
}

// An authorizer can make a function give NULL.
absl::Status CheckCallable(sqlite3* db, const sql::Statement& statement) {
  std::set<std::string> calls;
  for (const sql::Expr& call : statement.exprs) calls.insert(TrialOf(call));
  calls.erase("");
  if (calls.empty()) return absl::OkStatus();
  const auto sums = QueryTexts(db, "SELECT " + absl::StrJoin(calls, " + "));
  if (IsFatal(sums.status())) return sums.status();
  return sums.ok() && sums->size() == 1 && !sums->front().empty()
             ? absl::OkStatus()
             : Withheld();
}

absl::Status CheckAuthorized(sqlite3* db, const sql::Statement& statement,
                             const std::vector<sql::BoundTable>& tables) {
  std::set<std::string> readers = {""};
  std::set<const sql::Relation*> views;
  for (const sql::Source& source : statement.sources) {
    if (source.is(sql::Relation::Kind::kView)) views.insert(source.relation);
    if (source.is(sql::Relation::Kind::kView) || source.common_table != nullptr)
      readers.insert(source.name);
  }
  for (const sql::BoundTable& table : tables)
    FC_RETURN_IF_ERROR(
        CheckReadable(db, *table.relation, table.columns, readers));
  for (const sql::Relation* view : views) {
    std::set<int> all;
    while (all.size() < view->columns.size())
      all.insert(static_cast<int>(all.size()));
    FC_RETURN_IF_ERROR(CheckReadable(db, *view, all, readers));
  }
  return CheckCallable(db, statement);
}

BoundStatement::Table Describe(const sql::BoundTable& table,
                               ConnectionCatalog& catalog) {
  const sql::Relation& relation = *table.relation;
  btree::Parts read = 0;
  for (const int column : table.columns) read |= btree::PartOf(column);
  using Kind = BoundStatement::Table::Kind;
  const TableName name = {relation.database, relation.name};
  if (relation.is_ours())
    return {relation.mirrored_columns > 0 ? Kind::kMirrored : Kind::kFirecrest,
            name, catalog.SchemaOf(relation)->columns, read};
  // The ends of a table are found at once, where counting would read all of it.
  constexpr absl::string_view kByRowids =
      "SELECT 1.0 + (SELECT max($0) FROM $1 AS t) - (SELECT min($0) FROM $1 AS "
      "t)";
  constexpr absl::string_view kByCounting =
      "SELECT iif(count(*) < 10000, 1.0 * count(*), 1e9) FROM (SELECT $0 FROM "
      "$1 LIMIT 10000)";
  const sql::Source source = {.relation = &relation,
                              .columns = relation.columns};
  return {
      .name = name,
      .size_query = absl::Substitute(
          relation.has_rowid ? kByRowids : kByCounting,
          relation.has_rowid ? sql::ColumnText(source, "t", btree::kRowidColumn)
                             : "1",
          name.Quoted())};
}

}  // namespace

absl::StatusOr<BoundStatement> BindForEngine(Connection& connection,
                                             const sql::Statement& statement,
                                             ConnectionCatalog& catalog) {
  const auto is_ours = [](const sql::Source& source) {
    return source.relation != nullptr && source.relation->is_ours();
  };
  if (absl::c_none_of(statement.sources, is_ours))
    return absl::UnimplementedError(
        "it reads no Firecrest table and no mirror");
  RowOrders orders(connection.db(), statement);
  absl::StatusOr<sql::BoundQuery> query = sql::BindQuery(
      statement,
      [&orders](const sql::Block& block) { return orders.Of(block); });
  FC_RETURN_IF_ERROR(catalog.fatal());
  FC_RETURN_IF_ERROR(orders.fatal());
  FC_RETURN_IF_ERROR(query.status());
  if (absl::c_none_of(query->tables, [](const sql::BoundTable& table) {
        return table.relation->is_ours();
      }))
    return absl::UnimplementedError("SQLite would read all of its tables");

  const LiftedLimits limits(connection.db());
  FC_RETURN_IF_ERROR(
      CheckAuthorized(connection.db(), statement, query->tables));
  // Texts are compared, measured and cast in UTF-8.
  FC_ASSIGN_OR_RETURN(const btree::Collation binary,
                      BinaryCollation(connection.db()));
  if (binary != btree::Collation::kBinary)
    return absl::UnimplementedError("the database is in UTF-16");

  BoundStatement bound = {.tree = std::move(query->tree),
                          .streams = std::move(query->streams)};
  planner::logical::Rewrite(bound.tree);
  bound.may_fail = planner::logical::MayFail(bound.tree);
  bound.has_limit =
      planner::logical::Has<planner::logical::Limit>(bound.tree.query.root);
  for (const sql::BoundTable& table : query->tables)
    bound.tables.push_back(Describe(table, catalog));
  return bound;
}

}  // namespace firecrest::ext
