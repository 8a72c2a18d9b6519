#include "ext/statements/exact_write.h"

#include <utility>

#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "ext/statements/host_limits.h"
#include "sql/lowering/flatten.h"
#include "sql/lowering/parameters.h"
#include "sql/lowering/printer.h"
#include "sql/statement/parser.h"
#include "sql/writes/inexact.h"

namespace firecrest::ext {
namespace {

void LeaveOut(sql::Span span, sql::Statement& statement) {
  auto& edits = statement.token_edits;
  edits.erase(edits.lower_bound(span.begin()), edits.lower_bound(span.end()));
  edits[span.data()] = {span, ""};
}

}  // namespace

absl::StatusOr<std::optional<ExactWrite>> ExactWrite::For(
    sql::Statement& statement, Connection& connection,
    ConnectionCatalog& catalog) {
  if (statement.target == nullptr) return std::nullopt;
  ExactWrite exact(connection.db(), sql::DescribeWrite(statement));
  const sql::Write& write = exact.write_;
  // Describing a table reads the file, which an ordinary one must be spared.
  const TableName target = {statement.target->database, statement.target->name};
  if (!sql::MayBeInexact(write) ||
      !HasTable(connection.db(), target.Shadow(kPagesSuffix)))
    return std::nullopt;
  const auto found =
      catalog.Find(statement.target->database, statement.target->name);
  FC_RETURN_IF_ERROR(catalog.fatal());
  if (!found.ok() || (*found)->kind != sql::Relation::Kind::kFirecrest)
    return std::nullopt;
  exact.table_ = {(*found)->database, (*found)->name};
  FC_ASSIGN_OR_RETURN(
      exact.table_.schema,
      SchemaOf(*connection.Table({exact.table_.database, exact.table_.name})));
  exact.returned_ = sql::ReturnedBy(write);
  if (exact.hides_returning()) LeaveOut(write.returning, statement);
  return exact;
}

bool ExactWrite::hides_returning() const {
  return !write_.returning.empty() &&
         write_.statement->kind != sql::Statement::Kind::kInsert;
}

// Parts of it will stand where SQLite allows more, such as an aggregate.
absl::Status ExactWrite::ValidateReturning(
    const sql::Statement& lowered) const {
  return Statement::Prepare(
             db_,
             absl::StrCat(sql::WithClause(lowered, returned_), "INSERT INTO ",
                          TableName{table_.database, table_.name}.Quoted(),
                          " DEFAULT VALUES RETURNING", returned_.numbered))
      .status();
}

absl::StatusOr<std::string> ExactWrite::Stepwise(absl::string_view body) const {
  FC_ASSIGN_OR_RETURN(auto parsed, sql::ParseStatement(body));
  if (!parsed->token_edits.empty()) {
    FC_ASSIGN_OR_RETURN(
        parsed, sql::ParseStatement(sql::Printer(*parsed).Copy(parsed->body)));
  }
  if (hides_returning()) FC_RETURN_IF_ERROR(ValidateReturning(*parsed));
  sql::Catalog& catalog = *write_.statement->catalog;
  FC_ASSIGN_OR_RETURN(
      const std::string stepwise,
      sql::WriteStepwise(sql::DescribeWrite(*parsed), returned_, table_,
                         {catalog.limits(), sqlite3_libversion_number()}));
  const absl::string_view original = write_.statement->body;
  std::string text = sql::KeepParameters(original, stepwise);
  absl::Status prepared = Statement::Prepare(db_, text).status();
  if (IsParserOverflow(prepared)) {
    FC_ASSIGN_OR_RETURN(text, sql::Flatten(stepwise, catalog));
    text = sql::KeepParameters(original, std::move(text));
    prepared = Statement::Prepare(db_, text).status();
  }
  FC_RETURN_IF_ERROR(prepared);
  return text;
}

absl::StatusOr<std::optional<std::string>> ExactWrite::Rewrite(
    absl::string_view body, bool resolved) const {
  if (!sql::IsInexact(write_, *table_.schema, resolved)) return std::nullopt;
  absl::StatusOr<std::string> text = Stepwise(body);
  if (text.ok()) return *std::move(text);
  // An authorizer may allow an UPDATE and no INSERT. It then runs as plain SQL.
  if (ResultCode(text.status()) == SQLITE_AUTH && write_.returning.empty())
    return std::nullopt;
  return text.status();
}

}  // namespace firecrest::ext
