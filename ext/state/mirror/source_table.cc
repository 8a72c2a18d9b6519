#include "ext/state/mirror/source_table.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"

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
    table.defaults.emplace_back(row.Text(kDefault));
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
  index.condition = index.definition.condition;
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

}  // namespace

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
