#include "ext/writes/rules.h"

#include <algorithm>

#include "btree/status.h"
#include "ext/host/errors.h"
#include "sql/text/token.h"
#include "sql/writes/write.h"

// The shadow table holds one row, exempt from the checks, whose columns are the
// defaults. A row to be checked is inserted with the same key: SQLite tests the
// checks first, and then drops it for the conflict. Bit i of rdb$exempt turns
// check i off; the sign bit stands for all later ones.

namespace firecrest::ext {
namespace {

using btree::Schema;
using btree::Value;
using sql::RowidNames;

std::string Definition(const Schema& schema) {
  std::string sql;
  for (const btree::Column& column : schema.columns) {
    absl::StrAppend(&sql, sql::QuoteName(column.name), " ",
                    btree::NameOf(column.affinity));
    if (!column.collation_name.empty()) {
      absl::StrAppend(&sql, " COLLATE ", sql::QuoteName(column.collation_name));
    }
    if (!column.default_sql.empty()) {
      absl::StrAppend(&sql, " DEFAULT ", column.default_sql);
    }
    sql += ", ";
  }
  for (const absl::string_view name : RowidNames(schema)) {
    absl::StrAppend(&sql, name, " INTEGER, ");
  }
  sql += "rdb$key INTEGER PRIMARY KEY, rdb$exempt";
  for (const btree::Check& check : schema.checks) {
    absl::StrAppend(
        &sql, ", CONSTRAINT ",
        sql::QuoteName(check.name.empty() ? check.text : check.name),
        " CHECK (rdb$exempt >> ", &check - schema.checks.data(), " & 1 OR (",
        check.expression, "\n))");
  }
  return sql;
}

// An INSERT with a parameter for each of the table's columns and rowid names.
std::string Insertion(const TableName& table, const Schema& schema,
                      absl::string_view exempt) {
  std::string sql = absl::StrCat(
      "INSERT INTO ", table.Shadow(kRulesSuffix).Quoted(), " VALUES (");
  for (size_t i = schema.columns.size() + RowidNames(schema).size(); i > 0;
       --i) {
    sql += "?, ";
  }
  return absl::StrCat(sql, "1, ", exempt, ") ON CONFLICT DO NOTHING");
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
      absl::StrCat("firecrest: CHECK and DEFAULT clauses are evaluated in ",
                   rules.table,
                   "; have the authorizer allow reading and writing it"));
}

}  // namespace

bool HasRules(const Schema& schema) {
  return !schema.checks.empty() ||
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
  FC_RETURN_IF_ERROR(Execute(
      db, absl::StrCat("CREATE TABLE ", rules, "(", Definition(schema), ")")));
  // All NULL for now, since evaluating a default might have effects.
  const auto keep = KeepLastInsertRowid(db);
  const auto lifted = LiftLimits(db);
  return Execute(db, Insertion(table, schema, /*exempt=*/"-1"));
}

Rules::Rules(sqlite3* db, const TableName& table, const Schema& schema)
    : db_(db),
      schema_(schema),
      name_(table.Shadow(kRulesSuffix)),
      check_(db, Insertion(table, schema, /*exempt=*/"?")),
      refresh_defaults_(db,
                        absl::StrCat("REPLACE INTO ", name_.Quoted(),
                                     " (rdb$key, rdb$exempt) VALUES (1, -1)")),
      select_defaults_(db, "SELECT * FROM " + name_.Quoted()),
      parameters_(schema.columns.size() + RowidNames(schema).size() + 1),
      defaults_(schema.columns.size()) {
  for (const btree::Check& check : schema.checks) {
    columns_named_.push_back(sql::ColumnsNamedIn(schema, check.expression));
  }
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
  std::fill(std::ranges::copy(row.values, parameters_.begin()).out,
            parameters_.end(), Value::Integer(row.rowid));
  if (schema_.rowid_alias) {
    parameters_[*schema_.rowid_alias] = Value::Integer(row.rowid);
  }
  parameters_.back() = Value::Integer(exempt);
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
