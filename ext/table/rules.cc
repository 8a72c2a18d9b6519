#include "ext/table/rules.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "btree/status.h"
#include "sql/text/token.h"

// The shadow table holds one row, exempt from the checks, whose columns are the
// defaults. A row to be checked is inserted with the same key: SQLite tests the
// checks first, and then drops it for the conflict. Bit i of rdb$exempt turns
// check i off; the sign bit stands for all later ones.

namespace firecrest::ext {
namespace {

using btree::Schema;
using btree::Value;

// A CHECK may use those of the rowid's names that no column has.
std::vector<absl::string_view> RowidNames(const Schema& schema) {
  std::vector<absl::string_view> names = {"rowid", "oid", "_rowid_"};
  std::erase_if(names, [&](absl::string_view name) {
    return schema.FindColumn(name).has_value();
  });
  return names;
}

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

std::vector<int> ColumnsNamed(const Schema& schema, const btree::Check& check) {
  std::vector<int> columns;
  for (const sql::Token& token : sql::Tokenize(check.expression)) {
    if (!token.is_name()) continue;
    const std::string name = token.Unquoted();
    if (const std::optional<int> column = schema.FindColumn(name)) {
      columns.push_back(schema.Unalias(*column));
    } else if (absl::c_linear_search(RowidNames(schema),
                                     absl::AsciiStrToLower(name))) {
      columns.push_back(btree::kRowidColumn);
    }
  }
  return columns;
}

// Whether the default is the same every time.
bool IsLiteral(absl::string_view expression) {
  return std::ranges::none_of(sql::Tokenize(expression), [](const auto& token) {
    return token.is_name() && token.kind != sql::Token::Kind::kString &&
           !token.IsAny({"TRUE", "FALSE"});
  });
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
  const KeepLastInsertRowid keep(db);
  return Execute(db, Insertion(table, schema, /*exempt=*/"-1"));
}

Rules::Rules(sqlite3* db, const TableName& table, const Schema& schema)
    : db_(db),
      schema_(schema),
      check_(db, Insertion(table, schema, /*exempt=*/"?")),
      refresh_defaults_(
          db, absl::StrCat("REPLACE INTO ", table.Shadow(kRulesSuffix).Quoted(),
                           " (rdb$key, rdb$exempt) VALUES (1, -1)")),
      select_defaults_(db, absl::StrCat("SELECT * FROM ",
                                        table.Shadow(kRulesSuffix).Quoted())),
      parameters_(schema.columns.size() + RowidNames(schema).size() + 1),
      defaults_(schema.columns.size()) {
  for (const btree::Check& check : schema.checks) {
    columns_named_.push_back(ColumnsNamed(schema, check));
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
  const KeepLastInsertRowid keep(db_);
  return check_.Run(parameters_);
}

absl::StatusOr<Value> Rules::Default(int column) {
  DefaultValue& known = defaults_[column];
  if (known.reusable) return known.value.get();
  const KeepLastInsertRowid keep(db_);
  FC_RETURN_IF_ERROR(refresh_defaults_.Run());
  known.value.Assign({});
  FC_RETURN_IF_ERROR(select_defaults_.Run({}, [&](const Statement& row) {
    known.value.Assign(row.Column(column));
    return absl::OkStatus();
  }));
  known.reusable = IsLiteral(schema_.columns[column].default_sql);
  return known.value.get();
}

}  // namespace firecrest::ext
