#include "ext/adoption/convert.h"
#include "ext/adoption/dependents.h"
#include "ext/adoption/transfer.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "sql/ddl/definition_text.h"

namespace firecrest::ext {
namespace {

using btree::Index;
using btree::Value;

absl::Status AddIndexObstacles(sqlite3* db, const TableName& name,
                               const btree::Schema& schema,
                               std::vector<std::string>& reasons) {
  FC_ASSIGN_OR_RETURN(
      const std::vector<std::string> taken,
      QueryTexts(
          db, absl::StrCat("SELECT name FROM ", sql::QuoteName(name.database),
                           ".sqlite_master WHERE type <> 'trigger'")));
  for (const Index& index : schema.indices) {
    if (index.origin != Index::Origin::kIndex) continue;
    if (ContainsName(taken, index.name)) {
      reasons.push_back(absl::StrCat(
          "index ", index.name,
          " has the name of a table, a view or an ordinary index; drop it, and "
          "create it under another name"));
    }
    if (index.unique && !index.active) {
      reasons.push_back(absl::StrCat(
          "unique index ", index.name,
          " is inactive, which an ordinary index cannot be; activate or drop "
          "it"));
    }
  }
  return absl::OkStatus();
}

absl::Status AdmitExport(sqlite3* db, const TableName& name,
                         const btree::Schema& schema) {
  FC_ASSIGN_OR_RETURN(const auto mirror, FindMirror(db, name));
  if (mirror || HasTable(db, name.Shadow(kStateSuffix))) {
    return Refusal(
        "export", name,
        {absl::StrCat("it is a mirror; remove it with ", UnmirrorCall(name))});
  }
  std::vector<std::string> reasons;
  RequireRowid(schema, reasons);
  FC_RETURN_IF_ERROR(AddIndexObstacles(db, name, schema, reasons));
  FC_RETURN_IF_ERROR(AddExportObstacles(db, name, reasons));
  return Refusal("export", name, reasons);
}

absl::Status CreateIndices(sqlite3* db, const TableName& name,
                           const btree::Schema& schema) {
  for (const Index& index : schema.indices) {
    if (index.origin != Index::Origin::kIndex) continue;
    FC_RETURN_IF_ERROR(Execute(
        db, absl::StrCat(index.unique ? "CREATE UNIQUE" : "CREATE", " INDEX ",
                         TableName{name.database, index.name}.Quoted(), " ON ",
                         sql::QuoteName(name.table), " ",
                         sql::IndexText(index, schema))));
  }
  return absl::OkStatus();
}

absl::Status SetSequence(sqlite3* db, const TableName& name, int64_t sequence) {
  const std::string sequences =
      TableName{name.database, "sqlite_sequence"}.Quoted();
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat("DELETE FROM ", sequences, " WHERE name = ?1"),
              {Value::Text(name.table)}));
  return Execute(db,
                 absl::StrCat("INSERT INTO ", sequences, " VALUES (?1, ?2)"),
                 {Value::Text(name.table), Value::Integer(sequence)});
}

}  // namespace

absl::StatusOr<int64_t> Export(Connection& connection,
                               const CatalogEntry& entry) {
  sqlite3* db = connection.db();
  const TableName& name = entry.name;
  FC_ASSIGN_OR_RETURN(const auto table,
                      OpenTable(connection, name.database, name.table));
  FC_ASSIGN_OR_RETURN(const auto schema, SchemaOf(*table));
  const int64_t sequence = table->table().header().sequence;
  FC_RETURN_IF_ERROR(AdmitExport(db, name, *schema));
  const std::string definition =
      sql::OrdinaryDefinition(sql::DefinitionIn(entry.sql), *schema);

  const TableName successor = SuccessorOf(name);
  FC_RETURN_IF_ERROR(Execute(
      db,
      absl::StrCat("CREATE TABLE ", successor.Quoted(), "(", definition, ")")));
  FC_ASSIGN_OR_RETURN(const int64_t rows,
                      CopyRows(connection, name, successor, *schema));
  FC_RETURN_IF_ERROR(Supersede(db, name));
  FC_RETURN_IF_ERROR(CreateIndices(db, name, *schema));
  if (schema->autoincrement) {
    FC_RETURN_IF_ERROR(SetSequence(db, name, sequence));
  }
  return rows;
}

}  // namespace firecrest::ext
