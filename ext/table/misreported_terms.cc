#include "ext/table/misreported_terms.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/state/connection.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using btree::Type;

bool Mentions(absl::Span<const sql::Token> tokens, absl::string_view name) {
  return std::ranges::any_of(tokens, [&](const sql::Token& token) {
    return token.is_name() && absl::EqualsIgnoreCase(token.Unquoted(), name);
  });
}

// An UPDATE or DELETE of a virtual table ends its search before it writes.
bool SearchesBeforeWriting(absl::string_view text, const TableName& table) {
  const std::vector<sql::Token> tokens = sql::Tokenize(text);
  if (tokens.size() < 4 || !tokens[0].IsAny({"UPDATE", "DELETE"})) return false;
  size_t at = tokens[1].Is("OR") ? 3 : tokens[1].Is("FROM") ? 2 : 1;
  if (at + 2 < tokens.size() && tokens[at + 1].Is(".")) at += 2;
  return absl::EqualsIgnoreCase(tokens[at].Unquoted(), table.table);
}

// SQLite adds up a statement's steps only when sqlite3_step() returns, so with
// none in its first run it has given no row. Recent hosts also keep a row in
// sight until the next, which tells the same of any run.
bool HasGivenNoRow(sqlite3_stmt* statement) {
  constexpr int kKnownToKeepRow = 3'053'000;
  if (sqlite3_libversion_number() >= kKnownToKeepRow)
    return sqlite3_data_count(statement) == 0;
  return sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_RUN, 0) == 1 &&
         sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_VM_STEP, 0) == 0;
}

bool CanStartOver(sqlite3_stmt* statement, const TableName& table) {
  return HasGivenNoRow(statement) &&
         (sqlite3_stmt_readonly(statement) != 0 ||
          sqlite3_get_autocommit(sqlite3_db_handle(statement)) != 0 ||
          SearchesBeforeWriting(sqlite3_sql(statement), table));
}

bool HasForeignKeys(sqlite3* db) {
  int enabled = 1;
  sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_FKEY, -1, &enabled);
  return enabled != 0;
}

}  // namespace

sql::Misreported WouldMislead(const planner::Term& term,
                              const planner::Operand& operand,
                              const btree::Header& header) {
  const auto is_text = [](btree::Value v) { return v.type() == Type::kText; };
  if (term.op == planner::Predicate::kIn) {
    return std::ranges::any_of(operand.list, is_text) ? sql::kForeignCollationIn
                                                      : 0;
  }
  if (term.op == planner::Predicate::kLess) return 0;
  const bool equality = term.op == planner::Predicate::kEqual;
  if (is_text(operand.value)) {
    return equality ? sql::kCollatedRowValueIn : sql::kCollatedRowValueRange;
  }
  const bool text_may_equal_it =
      equality && operand.value.is_number() &&
      !btree::IsNumeric(header.schema->columns[term.column].affinity) &&
      (header.traits[term.column] &
       (btree::kIntegerText | btree::kOtherNumberText)) != 0;
  return text_may_equal_it ? sql::kRowValueIn : 0;
}

bool IsWidenedByAffinity(const planner::Term& term,
                         const planner::Operand& operand,
                         const btree::Header& header) {
  return (term.op == planner::Predicate::kLess ||
          term.op == planner::Predicate::kLessOrEqual) &&
         operand.value.type() == Type::kText && !operand.is_untyped &&
         !btree::IsNumeric(header.schema->columns[term.column].affinity) &&
         (header.traits[term.column] &
          (btree::kIntegerText | btree::kOtherNumberText)) != 0;
}

// Only its own database and TEMP can have views and triggers on a table. A
// change to either has the query prepared again.
absl::Status StatementReader::ReadDefinitions() {
  if (!definitions_query_) {
    constexpr absl::string_view kSelect =
        "SELECT type = 'trigger', tbl_name, sql FROM ";
    constexpr absl::string_view kWhere =
        ".sqlite_master WHERE ?1 AND type IN ('view', 'trigger')";
    FC_ASSIGN_OR_RETURN(
        definitions_query_,
        Statement::Prepare(
            shared_.connection().db(),
            absl::StrCat(kSelect, sql::QuoteName(shared_.name().database),
                         kWhere, " UNION ALL ", kSelect, "temp", kWhere)));
  }
  FC_RETURN_IF_ERROR(definitions_query_.Run({btree::Value::Integer(0)}));
  const int preparations = sqlite3_stmt_status(definitions_query_.handle(),
                                               SQLITE_STMTSTATUS_REPREPARE, 0);
  if (read_at_ == preparations) return absl::OkStatus();
  read_at_.reset();
  definitions_.clear();
  FC_RETURN_IF_ERROR(definitions_query_.Run(
      {btree::Value::Integer(1)}, [this](const Statement& row) {
        definitions_.push_back({row.Column(0).integer() != 0,
                                std::string(row.Text(1)),
                                std::string(row.Text(2))});
        return absl::OkStatus();
      }));
  read_at_ = preparations;
  return absl::OkStatus();
}

// A foreign key's action can fire the trigger of a table that no text names.
StatementReader::Reading StatementReader::Read(sqlite3_stmt* statement,
                                               IsForeign is_foreign) const {
  struct Text {
    absl::string_view sql;
    bool exact;
  };
  const char* own = sqlite3_sql(statement);
  if (own == nullptr) return {};
  const bool writes = sqlite3_stmt_readonly(statement) == 0;
  const bool cascades = writes && HasForeignKeys(shared_.connection().db());
  Reading reading = {.reads_table = !read_at_};  // For all we know.
  const bool is_answered_apart = std::ranges::any_of(
      shared_.connection().answered_calls(),
      [own](absl::string_view call) { return absl::StrContains(own, call); });
  std::vector<Text> texts = {
      {own, is_answered_apart || sql::IsMarkedExact(own)}};
  std::set<std::pair<const Definition*, bool>> reached;
  for (size_t next = 0; next < texts.size(); ++next) {
    const Text text = texts[next];
    const std::vector<sql::Token> tokens = sql::Tokenize(text.sql);
    reading.reads_table |= Mentions(tokens, shared_.name().table);
    if (!text.exact) reading.found |= sql::FindMisreported(tokens, is_foreign);
    if (!read_at_ || sql::MayHaveTypedBound(tokens))
      reading.found |= sql::kTypedBound;
    for (const Definition& definition : definitions_) {
      const bool runs =
          definition.is_trigger
              ? cascades || (writes && Mentions(tokens, definition.table))
              : Mentions(tokens, definition.table);
      const bool exact = text.exact && !definition.is_trigger;
      if (runs && reached.emplace(&definition, exact).second)
        texts.push_back({definition.sql, exact});
    }
  }
  return reading;
}

absl::StatusOr<StatementReader::Findings> StatementReader::FindMisreported() {
  // An authorizer may keep the schema from us.
  if (absl::Status read = ReadDefinitions(); IsFatal(read)) return read;
  FC_ASSIGN_OR_RETURN(const auto collations, shared_.connection().collations());
  const auto is_foreign = [&](absl::string_view name) {
    return collations->InEffect(btree::CollationNamed(name)) ==
           btree::Collation::kCustom;
  };
  Findings findings;
  AnyRunningStatement(shared_.connection().db(), [&](sqlite3_stmt* statement) {
    const Reading reading = Read(statement, is_foreign);
    if (reading.reads_table) {
      findings.found |= reading.found;
      findings.too_late |= !CanStartOver(statement, shared_.name());
    }
    return false;
  });
  return findings;
}

// On SQLITE_SCHEMA, sqlite3_step() prepares the statement again and restarts
// it.
absl::Status StatementReader::PrepareAgainOrFail() {
  const absl::Status failure = absl::FailedPreconditionError(
      "SQLite does not tell it how a row value or an IN subquery in this "
      "statement compares; run the statement through plan_sql, or write that "
      "comparison as +(...), as one in a trigger has to be");
  FC_ASSIGN_OR_RETURN(const Findings findings, FindMisreported());
  if (findings.too_late) return failure;
  shared_.connection().set_wary(true);
  return HostError(SQLITE_SCHEMA,
                   UserMessage(InTable(shared_.name().table, failure)));
}

}  // namespace firecrest::ext
