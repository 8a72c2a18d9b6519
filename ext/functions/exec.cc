#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/host/transaction.h"
#include "ext/host/values.h"
#include "ext/state/catalog.h"
#include "ext/statements/compiler.h"
#include "ext/writes/ddl.h"
#include "sql/ddl/unsupported.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// ROLLBACK TO stays within the script's savepoint; the others would end it.
bool EndsOrStartsTransaction(absl::string_view statement) {
  const sql::Token first = sql::TokenAt(statement, 0);
  if (!first.Is("ROLLBACK")) return first.IsAny({"BEGIN", "COMMIT", "END"});
  return std::ranges::none_of(sql::Tokenize(statement),
                              [](const sql::Token& t) { return t.Is("TO"); });
}

// Returns the rows that it changed.
absl::StatusOr<int64_t> RunStatement(Connection& connection,
                                     absl::string_view text) {
  FC_ASSIGN_OR_RETURN(std::string lowered,
                      Compiler(connection).ToSqlIfFirebird(text));
  FC_ASSIGN_OR_RETURN(const sql::Command command, sql::ParseCommand(lowered));
  FC_ASSIGN_OR_RETURN(const bool handled, RunCommand(connection, command));
  if (handled) return 0;
  absl::StatusOr<Statement> statement =
      Statement::Prepare(connection.db(), lowered);
  if (IsAboutColumnCount(statement.status().message())) {
    FC_ASSIGN_OR_RETURN(lowered, Compiler(connection).ToSql(text));
    statement = Statement::Prepare(connection.db(), lowered);
  }
  FC_RETURN_IF_ERROR(statement.status());
  FC_RETURN_IF_ERROR(statement->Run());
  return ChangesRows(statement->handle()) ? sqlite3_changes64(connection.db())
                                          : 0;
}

absl::StatusOr<int64_t> RunAsWritten(Connection& connection,
                                     absl::string_view text) {
  if (EndsOrStartsTransaction(text)) {
    return absl::InvalidArgumentError(
        "firecrest_exec runs its script as one transaction; leave out BEGIN, "
        "COMMIT and ROLLBACK");
  }
  const std::vector<std::string> steps = sql::Recreation(text);
  if (!steps.empty())
    FC_RETURN_IF_ERROR(RunStatement(connection, steps.front()).status());
  absl::StatusOr<int64_t> rows =
      RunStatement(connection, steps.empty() ? text : steps.back());
  if (ResultCode(rows.status()) == SQLITE_ERROR)
    FC_RETURN_IF_ERROR(sql::NameUnsupportedFeature(text));
  return rows;
}

}  // namespace

absl::Status Exec(Connection& connection, sqlite3_context* context,
                  Arguments arguments) {
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL) {
    return absl::InvalidArgumentError(
        "firecrest_exec takes a script, not NULL");
  }
  const std::string script = sql::WithPlainSpaces(TextOf(arguments[0]));
  int64_t changes = 0;
  const std::vector<absl::string_view> statements = sql::SplitScript(script);
  std::vector<std::string> written;
  for (const absl::string_view statement : statements) {
    if (sql::TokenAt(statement, 0).IsAny({"SELECT", "VALUES", "EXPLAIN"}))
      continue;
    FC_ASSIGN_OR_RETURN(written.emplace_back(),
                        LikelyDatabase(connection.db(), statement));
  }
  const ProgressBar bar(connection.workspace(), connection.shows_progress());
  FC_RETURN_IF_ERROR(Atomically(connection.db(), written, [&] {
    for (const absl::string_view statement : statements) {
      FC_ASSIGN_OR_RETURN(const int64_t rows,
                          RunAsWritten(connection, statement));
      changes += rows;
    }
    return absl::OkStatus();
  }));
  sqlite3_result_int64(context, changes);
  return absl::OkStatus();
}

// As sqlite3_exec() without a callback, which Python offers only after a
// COMMIT.
absl::Status RunForEffect(Connection& connection, sqlite3_context* context,
                          Arguments arguments) {
  sqlite3_result_int(context, 0);
  const std::string sql(TextOf(arguments[0]));
  return sqlite3_exec(connection.db(), sql.c_str(), nullptr, nullptr,
                      nullptr) == SQLITE_OK
             ? absl::OkStatus()
             : LastError(connection.db());
}

}  // namespace firecrest::ext
