#include "absl/strings/str_join.h"
#include "btree/table/definition.h"
#include "ext/adoption/convert.h"
#include "ext/adoption/dependents.h"
#include "ext/adoption/transfer.h"
#include "ext/host/statement.h"
#include "ext/writes/ddl.h"
#include "sql/ddl/definition_text.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::ext {
namespace {

using Reasons = std::vector<std::string>;

// The arguments of USING firecrest(...), leaving out the indices it refuses.
std::string ImportArguments(const SourceTable& table, Reasons& reasons) {
  std::string arguments(sql::DefinitionIn(table.sql));
  btree::Schema schema = table.schema;
  for (const SourceIndex& source : table.indices) {
    if (source.sql.empty()) continue;
    const auto index = sql::ResolveIndex(source.definition, schema);
    if (!index.ok()) {
      reasons.emplace_back(index.status().message());
      continue;
    }
    absl::StrAppend(&arguments, index->unique ? ", UNIQUE" : ",", " INDEX ",
                    sql::QuoteName(index->name), " ",
                    sql::IndexText(*index, schema));
  }
  return arguments;
}

// A key's name becomes that of its index, and those are unique in a database.
absl::Status AddTakenNames(Connection& connection, const SourceTable& table,
                           absl::string_view arguments, Reasons& reasons) {
  FC_ASSIGN_OR_RETURN(std::vector<std::string> taken,
                      IndexNames(connection, table.name.database, ""));
  for (const SourceIndex& index : table.indices) {
    std::erase(taken, index.definition.name);
  }
  const std::vector<sql::Token> tokens = sql::Tokenize(arguments);
  for (size_t i = 2; i < tokens.size(); ++i) {
    if (tokens[i - 2].Is("CONSTRAINT") &&
        tokens[i].IsAny({"PRIMARY", "UNIQUE"}) &&
        ContainsName(taken, tokens[i - 1].Unquoted())) {
      reasons.push_back(absl::StrCat(
          "constraint ", tokens[i - 1].Unquoted(),
          " has the name of another table's index; rename one of them"));
    }
  }
  return absl::OkStatus();
}

std::string MirrorAdvice(const SourceTable& table) {
  return absl::StrCat(
      "Or keep the table as it is and mirror it: firecrest_mirror(",
      sql::QuoteString(table.name.table), ")");
}

absl::StatusOr<std::string> AdmitImport(Connection& connection,
                                        const SourceTable& table) {
  Reasons of_indices;
  std::string arguments = ImportArguments(table, of_indices);
  Reasons reasons = sql::TableRefusals(table.name.table, arguments);
  reasons.insert(reasons.end(), of_indices.begin(), of_indices.end());
  if (table.strict) {
    reasons.emplace_back(
        "it is STRICT, which a virtual table cannot be; use CHECK (typeof(..) "
        "= ..) instead");
  }
  if (table.without_rowid) {
    reasons.emplace_back(
        "it is WITHOUT ROWID, and a Firecrest table keeps its rows by rowid; "
        "create it with a rowid");
  }
  RequireRowid(table.schema, reasons);
  FC_RETURN_IF_ERROR(AddTakenNames(connection, table, arguments, reasons));
  FC_RETURN_IF_ERROR(AddImportObstacles(connection.db(), table, reasons));
  FC_RETURN_IF_ERROR(
      Refusal("import", table.name, reasons, MirrorAdvice(table)));
  return arguments;
}

absl::Status CopySequence(sqlite3* db, const TableName& from, SharedTable& to) {
  FC_ASSIGN_OR_RETURN(const auto schema, SchemaOf(to));
  if (!schema->autoincrement) return absl::OkStatus();
  int64_t sequence = 0;
  FC_RETURN_IF_ERROR(
      Execute(db,
              absl::StrCat("SELECT CAST(seq AS INTEGER) FROM ",
                           sql::QuoteName(from.database),
                           ".sqlite_sequence WHERE name = ?1 AND seq NOT NULL"),
              {btree::Value::Text(from.table)}, [&](const Statement& row) {
                sequence = row.Column(0).integer();
                return absl::OkStatus();
              }));
  return AlterTable(to, [sequence](btree::Table& table) {
    return btree::RaiseSequence(table, sequence);
  });
}

}  // namespace

absl::StatusOr<int64_t> Import(Connection& connection,
                               const CatalogEntry& entry) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const SourceTable table, DescribeSource(db, entry));
  FC_ASSIGN_OR_RETURN(const std::string arguments,
                      AdmitImport(connection, table));
  // This frees their names, and their pages for the new table.
  for (const SourceIndex& index : table.indices) {
    if (index.sql.empty()) continue;
    FC_RETURN_IF_ERROR(
        Drop(db, "INDEX", {table.name.database, index.definition.name}));
  }
  const TableName successor = SuccessorOf(table.name);
  FC_ASSIGN_OR_RETURN(
      const int64_t rows,
      CopyToFirecrest(connection, table.name, successor, arguments));
  FC_RETURN_IF_ERROR(
      CopySequence(db, table.name, *connection.Table(successor)));
  FC_RETURN_IF_ERROR(Supersede(db, table.name));
  return rows;
}

}  // namespace firecrest::ext
