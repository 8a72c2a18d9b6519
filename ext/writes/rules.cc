#include "ext/writes/rules.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "sql/text/token.h"
#include "sql/writes/write.h"

// The shadow table holds one row, exempt from the checks, whose columns are the
// defaults. A row to be checked is inserted with the same key: SQLite tests the
// checks first, and then drops it for the conflict. Bit i of rdb$exempt turns
// check i off; the sign bit stands for all later ones.
//
// A computed column is a generated one there, and NULL unless rdb$stage asks
// for it. To read it, the conflict is met by an update whose condition hands
// the values to firecrest_computed() and is false. So nothing is written.

namespace firecrest::ext {
namespace {

using btree::Schema;
using btree::Value;
using sql::FreeName;
using sql::RowidNames;

using Stage = Rules::Stage;

bool HasComputed(const Schema& schema) {
  return std::ranges::any_of(schema.columns, &btree::Column::is_computed);
}

std::string ColumnDefinition(const btree::Column& column,
                             const Schema& schema) {
  // An index has the value as it is.
  std::string sql =
      absl::StrCat(sql::QuoteName(column.name), " ",
                   column.is_hidden() ? "" : btree::NameOf(column.affinity));
  if (!column.collation_name.empty())
    absl::StrAppend(&sql, " COLLATE ", sql::QuoteName(column.collation_name));
  if (!column.default_sql.empty())
    absl::StrAppend(&sql, " DEFAULT ", column.default_sql);
  if (!column.is_computed()) return sql;
  return absl::Substitute(
      "$0 AS (CASE WHEN $1 $2 THEN NULL WHEN ($3\n) THEN ($4\n) END)", sql,
      FreeName(schema, "rdb$stage"),
      column.is_hidden()
          ? absl::StrCat("IS NOT ", static_cast<int>(Stage::kIndexed))
          : "IS NULL",
      column.condition.empty() ? "1" : column.condition,
      column.expression.empty() ? "1" : column.expression);
}

std::string Definition(const Schema& schema) {
  std::string sql;
  for (const btree::Column& column : schema.columns)
    absl::StrAppend(&sql, ColumnDefinition(column, schema), ", ");
  for (const absl::string_view name : RowidNames(schema))
    absl::StrAppend(&sql, name, " INTEGER, ");
  const std::string exempt = FreeName(schema, "rdb$exempt");
  absl::StrAppend(&sql, FreeName(schema, "rdb$key"), " INTEGER PRIMARY KEY, ",
                  exempt);
  if (HasComputed(schema))
    absl::StrAppend(&sql, ", ", FreeName(schema, "rdb$stage"));
  for (const btree::Check& check : schema.checks) {
    absl::StrAppend(
        &sql, ", CONSTRAINT ",
        sql::QuoteName(check.name.empty() ? check.text : check.name),
        " CHECK (", exempt, " >> ", &check - schema.checks.data(), " & 1 OR (",
        check.expression, "\n))");
  }
  return sql;
}

// An INSERT with a parameter for each of the table's written columns and rowid
// names. `action` follows ON CONFLICT DO.
std::string Insertion(const TableName& table, const Schema& schema,
                      absl::string_view exempt, std::optional<Stage> stage,
                      absl::string_view action = "NOTHING") {
  std::string sql = absl::StrCat(
      "INSERT INTO ", table.Shadow(kRulesSuffix).Quoted(), " VALUES (");
  for (const btree::Column& column : schema.columns)
    sql += column.is_computed() ? "" : "?, ";
  for (size_t i = RowidNames(schema).size(); i > 0; --i) sql += "?, ";
  absl::StrAppend(&sql, "1, ", exempt);
  if (HasComputed(schema))
    absl::StrAppend(&sql, ", ",
                    stage ? absl::StrCat(static_cast<int>(*stage)) : "NULL");
  return absl::StrCat(sql, ") ON CONFLICT DO ", action);
}

// SQLite takes an index's expression for a generated column here.
absl::Status AboutExpressions(absl::Status status) {
  absl::string_view message = status.message();
  if (!absl::ConsumeSuffix(&message, " in generated columns")) return status;
  return absl::InvalidArgumentError(
      absl::StrCat(message,
                   " in indices and generated columns; store the value in a "
                   "column instead"));
}

// Whether the default is the same every time.
bool IsLiteral(absl::string_view expression) {
  return std::ranges::none_of(sql::Tokenize(expression), [](const auto& token) {
    return token.is_name() && token.kind != sql::Token::Kind::kString &&
           !token.IsAny({"TRUE", "FALSE"});
  });
}

// Our statements grow with the table's columns. The application's limits are
// meant for its own.
auto LiftLimits(sqlite3* db) {
  return std::pair(LiftLimit(db, SQLITE_LIMIT_VARIABLE_NUMBER),
                   LiftLimit(db, SQLITE_LIMIT_SQL_LENGTH));
}

absl::Status Withheld(const TableName& rules) {
  return HostError(
      SQLITE_AUTH,
      absl::StrCat("firecrest: CHECK and DEFAULT clauses and other expressions "
                   "are evaluated in ",
                   rules.table,
                   "; have the authorizer allow reading and writing it"));
}

}  // namespace

bool HasRules(const Schema& schema) {
  return !schema.checks.empty() || HasComputed(schema) ||
         std::ranges::any_of(schema.columns, [](const btree::Column& column) {
           return !column.default_sql.empty();
         });
}

absl::Status DropRules(sqlite3* db, const TableName& table) {
  return Execute(db, absl::StrCat("DROP TABLE IF EXISTS ",
                                  table.Shadow(kRulesSuffix).Quoted()));
}

absl::Status DefineRules(sqlite3* db, const TableName& table,
                         const Schema& schema) {
  if (!HasRules(schema)) return absl::OkStatus();
  const std::string rules = table.Shadow(kRulesSuffix).Quoted();
  FC_RETURN_IF_ERROR(AboutExpressions(Execute(
      db, absl::StrCat("CREATE TABLE ", rules, "(", Definition(schema), ")"))));
  // All NULL for now, since evaluating a default might have effects.
  const auto keep = KeepLastInsertRowid(db);
  const auto lifted = LiftLimits(db);
  return Execute(db, Insertion(table, schema, /*exempt=*/"-1", std::nullopt));
}

Rules::Rules(Connection& connection, const TableName& table,
             const Schema& schema)
    : connection_(connection),
      db_(connection.db()),
      schema_(schema),
      name_(table.Shadow(kRulesSuffix)),
      check_(db_, Insertion(table, schema, /*exempt=*/"?", Stage::kGenerated)),
      refresh_defaults_(
          db_, absl::Substitute("REPLACE INTO $0 ($1, $2) VALUES (1, -1)",
                                name_.Quoted(), FreeName(schema, "rdb$key"),
                                FreeName(schema, "rdb$exempt"))),
      select_defaults_(db_, "SELECT * FROM " + name_.Quoted()),
      generated_(Prepare(Stage::kGenerated, table)),
      indexed_(Prepare(Stage::kIndexed, table)),
      rowid_names_(RowidNames(schema).size()),
      defaults_(schema.columns.size()) {
  for (const btree::Check& check : schema.checks) {
    columns_named_.push_back(sql::ColumnsNamedIn(schema, check.expression));
  }
}

Rules::Computation Rules::Prepare(Stage stage, const TableName& table) const {
  std::vector<int> columns;
  std::vector<int> inputs;
  std::vector<std::string> calls;
  for (int i = 0; i < std::ssize(schema_.columns); ++i) {
    const btree::Column& column = schema_.columns[i];
    if (!(stage == Stage::kIndexed ? column.is_hidden()
                                   : column.is_generated()))
      continue;
    columns.push_back(i);
    std::ranges::copy(sql::ColumnsNamedIn(
                          schema_, column.expression + " " + column.condition),
                      std::back_inserter(inputs));
    calls.push_back(absl::StrCat("firecrest_computed(excluded.",
                                 sql::QuoteName(column.name), ")"));
  }
  const std::string action =
      absl::StrCat("UPDATE SET ", FreeName(schema_, "rdb$exempt"),
                   " = -1 WHERE ", absl::StrJoin(calls, " OR "));
  return {columns,
          inputs,
          {db_, Insertion(table, schema_, /*exempt=*/"?", stage, action)}};
}

bool Rules::NeedsComputing(Stage stage,
                           absl::FunctionRef<bool(int)> has_changed) const {
  return std::ranges::any_of(
      (stage == Stage::kIndexed ? indexed_ : generated_).inputs, has_changed);
}

absl::Status Rules::Compute(Stage stage, int64_t rowid,
                            absl::Span<Value> values, int first) {
  Computation& computation = stage == Stage::kIndexed ? indexed_ : generated_;
  if (computation.columns.empty() || computation.columns.back() < first)
    return absl::OkStatus();
  SetParameters({rowid, values}, /*exempt=*/-1);
  connection_.computed_values().clear();
  FC_RETURN_IF_ERROR(Write(computation.statement, parameters_));
  computation.results.swap(connection_.computed_values());
  connection_.computed_values().clear();
  if (computation.results.size() != computation.columns.size())
    return Withheld(name_);
  for (size_t i = 0; i < computation.columns.size(); ++i) {
    if (computation.columns[i] >= first)
      values[computation.columns[i]] = computation.results[i].get();
  }
  return absl::OkStatus();
}

void Rules::SetParameters(btree::RowView row, int64_t exempt) {
  parameters_.clear();
  for (int i = 0; i < std::ssize(row.values); ++i) {
    if (!schema_.columns[i].is_computed())
      parameters_.push_back(i == schema_.rowid_alias ? Value::Integer(row.rowid)
                                                     : row.values[i]);
  }
  parameters_.insert(parameters_.end(), rowid_names_,
                     Value::Integer(row.rowid));
  parameters_.push_back(Value::Integer(exempt));
}

absl::Status Rules::Check(btree::RowView row,
                          absl::FunctionRef<bool(int)> is_set) {
  constexpr size_t kSignBit = 63;
  uint64_t due = 0;
  for (size_t i = 0; i < columns_named_.size(); ++i) {
    if (std::ranges::any_of(columns_named_[i], is_set))
      due |= uint64_t{1} << std::min(i, kSignBit);
  }
  return due == 0 ? absl::OkStatus()
                  : CheckExcept(static_cast<int64_t>(~due), row);
}

absl::Status Rules::CheckExcept(int64_t exempt, btree::RowView row) {
  if (schema_.checks.empty()) return absl::OkStatus();
  SetParameters(row, exempt);
  return Write(check_, parameters_);
}

// What an authorizer ignores becomes a statement that does nothing.
absl::Status Rules::Write(LazyStatement& statement,
                          Statement::Parameters parameters) {
  const auto keep = KeepLastInsertRowid(db_);
  const auto lifted = LiftLimits(db_);
  FC_RETURN_IF_ERROR(statement.Run(parameters));
  return sqlite3_stmt_readonly(statement.handle()) == 0 ? absl::OkStatus()
                                                        : Withheld(name_);
}

absl::Status Rules::Read(int column, btree::OwnedValue& value) {
  const auto lifted = LiftLimits(db_);
  const auto columns = LiftLimit(db_, SQLITE_LIMIT_COLUMN);
  value.Assign({});
  return select_defaults_.Run({}, [&](const Statement& row) {
    value.Assign(row.Column(column));
    return absl::OkStatus();
  });
}

// A column that an authorizer ignores is NULL whatever it holds.
absl::Status Rules::RequireReadable(int column) {
  LazyStatement fill(
      db_, absl::StrCat("UPDATE ", name_.Quoted(), " SET ",
                        sql::QuoteName(schema_.columns[column].name), " = 1"));
  FC_RETURN_IF_ERROR(Write(fill, {}));
  btree::OwnedValue value;
  FC_RETURN_IF_ERROR(Read(column, value));
  return value.get().is_null() ? Withheld(name_) : absl::OkStatus();
}

absl::StatusOr<Value> Rules::Default(int column) {
  DefaultValue& known = defaults_[column];
  if (known.reusable) return known.value.get();
  FC_RETURN_IF_ERROR(Write(refresh_defaults_, {}));
  FC_RETURN_IF_ERROR(Read(column, known.value));
  if (known.value.get().is_null()) FC_RETURN_IF_ERROR(RequireReadable(column));
  known.reusable = IsLiteral(schema_.columns[column].default_sql);
  return known.value.get();
}

}  // namespace firecrest::ext
