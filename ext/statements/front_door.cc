#include "ext/statements/front_door.h"

#include <variant>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/state/shared_table.h"
#include "ext/statements/compiler.h"
#include "ext/statements/engine_candidates.h"
#include "ext/statements/inner_query.h"
#include "ext/statements/migration_query.h"
#include "sql/ddl/command.h"
#include "sql/statement/parser.h"

namespace firecrest::ext {
namespace {

// A view may hold anything.
bool MayBePinned(Connection& connection, const sql::Glance& glance) {
  const auto may_be = [&connection](const sql::Glance::Name& name) {
    const TableName table = {name.database.Unquoted(), name.table.Unquoted()};
    return absl::c_any_of(connection.pins().by_table,
                          [&table](const auto& pin) {
                            return pin.first.second == table.key().second;
                          }) ||
           !HasTable(connection.db(), table);
  };
  return connection.pins().has_mirrored && glance.is_query &&
         absl::c_any_of(glance.tables, may_be);
}

// Whether SQLite needs the statement lowered, to follow a plan or to get the
// most of a Firecrest table.
absl::StatusOr<bool> MayNeedLowering(Connection& connection,
                                     const sql::Glance& glance,
                                     absl::string_view text) {
  const Connection::Planning& planning = connection.planning();
  if (glance.firebird || glance.defines)
    return glance.firebird && sql::MayBeFirebird(text);
  FC_ASSIGN_OR_RETURN(const bool saved,
                      connection.saved_plans().MayHave(glance, text));
  if (saved || planning.has_hidden_keys || MayBePinned(connection, glance))
    return true;
  // An INSERT plans nothing of its table.
  if (glance.is_write && !glance.tables.empty() &&
      connection.HasOpenedTable(glance.tables[0].table.Unquoted()))
    return true;
  return !planning.tables.empty() &&
         (!glance.is_query || glance.misleads || glance.hampered);
}

// Whether SQLite would refuse it, or miss what it is about.
absl::StatusOr<bool> IsOurCommand(Connection& connection,
                                  const sql::Command& command) {
  const auto* create = std::get_if<sql::CreateIndex>(&command);
  if (create != nullptr && create->is_firebird) return true;
  if (const sql::ObjectName* table = sql::AlteredTable(command)) {
    FC_ASSIGN_OR_RETURN(
        const auto entry,
        FindTable(connection.db(), table->database, table->name));
    return entry && entry->kind == CatalogEntry::Kind::kFirecrest;
  }
  if (const auto* drop = std::get_if<sql::DropIndex>(&command)) {
    FC_ASSIGN_OR_RETURN(
        const auto owner,
        FindIndex(connection, drop->index.database, drop->index.name));
    return owner != nullptr;
  }
  return std::holds_alternative<sql::AlterIndex>(command) ||
         std::holds_alternative<sql::SetStatistics>(command);
}

absl::StatusOr<Statement> ImproveAccepted(Connection& connection,
                                          const sql::Glance& glance,
                                          absl::string_view text,
                                          sqlite3_stmt* original) {
  FC_ASSIGN_OR_RETURN(const bool lowers,
                      MayNeedLowering(connection, glance, text));
  if (!lowers && MayHaveInnerQuery(glance, text))
    return HandOverInnerQuery(connection, text, original);
  FC_ASSIGN_OR_RETURN(
      const bool hands_over,
      lowers ? glance.is_query : IsWorthHandingOver(connection, glance, text));
  if (hands_over) {
    FC_ASSIGN_OR_RETURN(Statement handed,
                        Compiler(connection).HandOverAccepted(text, original));
    if (handed) return handed;
  }
  if (!lowers) return Statement();
  FC_ASSIGN_OR_RETURN(
      const std::string sql,
      Compiler(connection, Compiler::Handing::kToLast).AcceptedToSql(text));
  return sql == text ? Statement() : Statement::Prepare(connection.db(), sql);
}

}  // namespace

bool MayConcern(const sql::Glance& glance) {
  return glance.is_query || glance.is_write || glance.is_other ||
         glance.defines || glance.firebird;
}

absl::StatusOr<std::optional<std::string>> AsQuery(Connection& connection,
                                                   absl::string_view text) {
  const sql::Token first = sql::TokenAt(text, 0);
  if (first.Is("PLAN") &&
      sql::TokenAt(text, first.end())
          .IsAny({"SELECT", "WITH", "VALUES", "INSERT", "UPDATE", "DELETE"})) {
    return absl::Substitute(
        "WITH RECURSIVE rdb$$lines(rel, rest) AS (SELECT NULL, "
        "plan_explain($0, 'rel') || char(10) UNION ALL "
        "SELECT substr(rest, 1, instr(rest, char(10)) - 1), substr(rest, "
        "instr(rest, char(10)) + 1) FROM rdb$$lines WHERE rest <> '') "
        "SELECT rel FROM rdb$$lines WHERE rel NOT NULL",
        sql::QuoteString(text.substr(first.end())));
  }
  const std::vector<absl::string_view> statements =
      first.IsAny({"CREATE", "ALTER", "DROP", "SET", "RECREATE"})
          ? sql::SplitScript(text)
          : std::vector<absl::string_view>();
  const absl::StatusOr<sql::Command> command =
      statements.size() == 1 ? sql::ParseCommand(statements[0])
                             : sql::Command();
  FC_ASSIGN_OR_RETURN(const bool ours, command.ok()
                                           ? IsOurCommand(connection, *command)
                                           : false);
  if (!ours &&
      (statements.size() != 1 || sql::Recreation(statements[0]).empty()))
    return std::nullopt;
  return absl::StrCat("SELECT 0 AS changes WHERE firecrest_exec(",
                      sql::QuoteString(statements[0]), ") IS NULL");
}

absl::StatusOr<Statement> Improve(Connection& connection,
                                  const sql::Glance& glance,
                                  absl::string_view text,
                                  sqlite3_stmt* original) {
  if (glance.defines) {
    // An authorizer that refuses our query may still allow the statement.
    if (const auto migration =
            MigrationQuery(connection, text, /*valid=*/true)) {
      auto query = Statement::Prepare(connection.db(), *migration);
      return query.ok() || IsFatal(query.status()) ? std::move(query)
                                                   : Statement();
    }
  }
  // SQLite takes DROP INDEX IF EXISTS for done.
  if (glance.defines && sql::TokenAt(text, 0).Is("DROP")) {
    FC_ASSIGN_OR_RETURN(const std::optional<std::string> query,
                        AsQuery(connection, text));
    return query ? Statement::Prepare(connection.db(), *query) : Statement();
  }
  absl::StatusOr<Statement> better =
      ImproveAccepted(connection, glance, text, original);
  // The authorizer has allowed the statement, whatever it says of our own.
  return ResultCode(better.status()) == SQLITE_AUTH ? Statement()
                                                    : std::move(better);
}

absl::StatusOr<std::optional<std::string>> Rescue(Connection& connection,
                                                  const sql::Glance& glance,
                                                  absl::string_view text,
                                                  absl::string_view error) {
  if (auto migration = MigrationQuery(connection, text, /*valid=*/false))
    return migration;
  FC_ASSIGN_OR_RETURN(std::optional<std::string> query,
                      AsQuery(connection, text));
  if (query) return query;
  const bool may_be_ours =
      glance.firebird || absl::EndsWith(error, "syntax error") ||
      absl::StrContains(error, "virtual table") || IsAboutColumnCount(error) ||
      absl::StartsWith(error, "parser stack");
  if (!may_be_ours || !sql::MayBeFirebird(text)) return std::nullopt;
  Compiler compiler(connection, Compiler::Handing::kToLast);
  absl::StatusOr<std::string> sql = compiler.ToSql(text);
  if (!sql.ok() && !IsFatal(sql.status()) && !glance.firebird &&
      !compiler.is_firebird())
    return std::nullopt;
  return sql;
}

}  // namespace firecrest::ext
