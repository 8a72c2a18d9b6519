#include "ext/state/mirror/source_table.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "ext/host/errors.h"
#include "ext/host/function_list.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "sql/ddl/expressions.h"

namespace firecrest::ext {
namespace {

using btree::Value;

bool IsSet(const Statement& row, int column) {
  return row.Column(column).integer() != 0;
}

absl::Status Pragma(sqlite3* db, absl::string_view pragma,
                    const TableName& object, Statement::RowVisitor visit) {
  return Execute(db,
                 absl::StrCat("PRAGMA ", sql::QuoteName(object.database), ".",
                              pragma, "(", sql::QuoteName(object.table), ")"),
                 {}, visit);
}

absl::Status ReadKind(sqlite3* db, SourceTable& table) {
  enum : uint8_t { kType = 2, kWithoutRowid = 4, kStrict = 5 };
  return Pragma(db, "table_list", table.name, [&](const Statement& row) {
    table.without_rowid = IsSet(row, kWithoutRowid);
    table.strict = IsSet(row, kStrict);
    const absl::string_view type = row.Text(kType);
    if (type == "table") return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat(
        table.name.table, " is a ", type, type == "view" ? "" : " table",
        "; name an ordinary table"));
  });
}

// Takes any column of the primary key for the rowid's alias.
absl::Status ReadColumns(sqlite3* db, SourceTable& table) {
  enum : uint8_t {
    kName = 1,
    kType = 2,
    kNotNull,
    kDefault,
    kPrimaryKey,
    kHidden
  };
  btree::Schema& schema = table.schema;
  return Pragma(db, "table_xinfo", table.name, [&](const Statement& row) {
    if (IsSet(row, kPrimaryKey)) schema.rowid_alias = schema.columns.size();
    btree::Column& column = schema.columns.emplace_back();
    column.name = std::string(row.Text(kName));
    column.not_null = IsSet(row, kNotNull);
    table.generated.push_back(IsSet(row, kHidden));
    table.has_default.push_back(!row.Column(kDefault).is_null());
    // Only in a STRICT table does ANY leave values as they are.
    if (!table.strict || !absl::EqualsIgnoreCase(row.Text(kType), "ANY")) {
      column.declared_type = std::string(row.Text(kType));
    }
    column.affinity = btree::AffinityOfType(column.declared_type);
    const char* collation = nullptr;
    if (sqlite3_table_column_metadata(db, table.name.database.c_str(),
                                      table.name.table.c_str(),
                                      column.name.c_str(), nullptr, &collation,
                                      nullptr, nullptr, nullptr) != SQLITE_OK) {
      return LastError(db);
    }
    column.collation = btree::CollationNamed(collation);
    if (column.collation != btree::Collation::kBinary) {
      column.collation_name = collation;
    }
    return absl::OkStatus();
  });
}

// Only the text of CREATE INDEX has the expressions and the condition.
absl::Status ReadIndexText(SourceIndex& index) {
  sql::TokenReader reader(index.sql, "the index definition");
  while (!reader.AtEnd() && !reader.Accept("(")) reader.Next();
  index.definition.parts = sql::ReadKeyParts(reader);
  reader.Expect(")");
  index.definition.condition = sql::ReadIndexCondition(reader);
  return reader.status();
}

absl::Status ReadKey(sqlite3* db, const std::string& database,
                     SourceIndex& index) {
  enum : uint8_t { kRank, kColumn, kName, kDescending, kCollation, kInKey };
  const TableName name{database, index.definition.name};
  FC_RETURN_IF_ERROR(Execute(
      db,
      absl::StrCat("SELECT sql FROM ", sql::QuoteName(database),
                   ".sqlite_master WHERE type = 'index' AND name = ?1 AND "
                   "sql NOT NULL"),
      {Value::Text(name.table)}, [&](const Statement& row) {
        index.sql = std::string(row.Text(0));
        return ReadIndexText(index);
      }));
  return Pragma(db, "index_xinfo", name, [&](const Statement& row) {
    if (!IsSet(row, kInKey)) return absl::OkStatus();
    auto& parts = index.definition.parts;
    const auto rank = static_cast<size_t>(row.Column(kRank).integer());
    parts.resize(std::max(parts.size(), rank + 1));
    sql::IndexDefinition::Part& part = parts[rank];
    if (row.Column(kColumn).integer() >= 0) {
      part.is_expression = false;
      part.column = std::string(row.Text(kName));
    } else if (!std::exchange(part.is_expression, true)) {
      part.column = sql::QuoteString(part.column);  // "a", where no column is.
    }
    part.descending = IsSet(row, kDescending);
    part.collation = std::string(row.Text(kCollation));
    return absl::OkStatus();
  });
}

absl::Status ReadIndices(sqlite3* db, SourceTable& table) {
  enum : uint8_t { kName = 1, kUnique, kOrigin };
  FC_RETURN_IF_ERROR(
      Pragma(db, "index_list", table.name, [&](const Statement& row) {
        // An INTEGER PRIMARY KEY is the one kind that needs no index.
        if (row.Text(kOrigin) == "pk") table.schema.rowid_alias.reset();
        SourceIndex& index = table.indices.emplace_back();
        index.primary = row.Text(kOrigin) == "pk";
        index.definition = {.name = std::string(row.Text(kName)),
                            .unique = IsSet(row, kUnique)};
        return ReadKey(db, table.name.database, index);
      }));
  std::ranges::reverse(table.indices);
  return absl::OkStatus();
}

absl::Status JudgeExpressions(sqlite3* db, SourceTable& table) {
  using Part = sql::IndexDefinition::Part;
  std::optional<FunctionList> functions;
  const auto is_portable = [&](absl::string_view text) {
    return sql::CallsOnly(
        text, table.schema, [&](absl::string_view name, int arguments) {
          const sql::FunctionTraits traits = functions->Find(name, arguments);
          return traits.built_in && traits.deterministic;
        });
  };
  for (SourceIndex& index : table.indices) {
    const sql::IndexDefinition& definition = index.definition;
    if (std::ranges::none_of(definition.parts, &Part::is_expression)) continue;
    if (!functions) {
      FC_ASSIGN_OR_RETURN(functions, FunctionList::Read(db));
    }
    index.computable =
        (definition.condition.empty() || is_portable(definition.condition)) &&
        std::ranges::all_of(definition.parts, [&](const Part& part) {
          return !part.is_expression || is_portable(part.column);
        });
  }
  return absl::OkStatus();
}

}  // namespace

// Without expressions, which may fail in other rows, it can have all rows and
// serve more queries.
std::optional<btree::Index> SourceIndex::Copy(btree::Schema& schema) const {
  sql::IndexDefinition key = {
      .name = definition.name,
      .parts = definition.parts,
      .condition = computable ? definition.condition : ""};
  for (; !key.parts.empty(); key.parts.pop_back()) {
    if (!computable && std::ranges::any_of(key.parts, [](const auto& part) {
          return part.is_expression;
        }))
      continue;
    btree::Schema extended = schema;
    absl::StatusOr<btree::Index> index = sql::ResolveIndex(key, extended);
    if (!index.ok()) continue;
    if (sql.empty()) {
      index->name = absl::StrJoin(
          key.parts, "_",
          [](std::string* out, const auto& part) { out->append(part.column); });
    }
    schema = std::move(extended);
    return *std::move(index);
  }
  return std::nullopt;
}

btree::Schema SourceTable::Extended() const {
  btree::Schema extended = schema;
  for (const SourceIndex& index : indices) index.Copy(extended);
  return extended;
}

std::string SourceTable::ValueText(const btree::Schema& copy,
                                   size_t column) const {
  const btree::Column& copied = copy.columns[column];
  if (!copied.is_hidden()) {
    return absl::StrCat("(/**/s.", sql::QuoteName(schema.columns[column].name),
                        ")");
  }
  const auto or_one = [this](absl::string_view text) {
    return text.empty() ? "1" : sql::WithQualifier(text, schema, "s");
  };
  return absl::Substitute("CASE WHEN s.$0 NOT NULL AND ($1) THEN ($2) END",
                          Key()[0].name, or_one(copied.condition),
                          or_one(copied.expression));
}

std::vector<SourceTable::KeyPart> SourceTable::Key() const {
  std::vector<KeyPart> key;
  if (without_rowid) {
    for (const sql::IndexDefinition::Part& part :
         std::ranges::find_if(indices, &SourceIndex::primary)->definition.parts)
      key.push_back({sql::QuoteName(part.column),
                     schema.FindColumn(part.column).value_or(0),
                     part.collation});
    return key;
  }
  if (schema.rowid_alias)
    return {{sql::QuoteName(schema.columns[*schema.rowid_alias].name)}};
  for (const char* name : {"_rowid_", "rowid", "oid"}) {
    if (!schema.FindColumn(name)) return {{name}};
  }
  return key;
}

absl::StatusOr<SourceTable> DescribeSource(sqlite3* db,
                                           const CatalogEntry& entry) {
  if (entry.kind == CatalogEntry::Kind::kFirecrest) {
    return absl::InvalidArgumentError(
        absl::StrCat(entry.name.table, " is a Firecrest table already"));
  }
  if (absl::StartsWithIgnoreCase(entry.name.table, "sqlite_")) {
    return absl::InvalidArgumentError(absl::StrCat(
        entry.name.table, " belongs to SQLite; name an ordinary table"));
  }
  SourceTable table{.name = entry.name, .sql = entry.sql};
  FC_RETURN_IF_ERROR(ReadKind(db, table));
  FC_RETURN_IF_ERROR(ReadColumns(db, table));
  FC_RETURN_IF_ERROR(ReadIndices(db, table));
  FC_RETURN_IF_ERROR(JudgeExpressions(db, table));
  if (table.schema.columns.empty() ||
      (table.without_rowid &&
       std::ranges::none_of(table.indices, &SourceIndex::primary))) {
    return HostError(
        SQLITE_AUTH,
        absl::StrCat("firecrest: the authorizer hides the definition of ",
                     entry.name.table));
  }
  return table;
}

}  // namespace firecrest::ext
