#include "ext/engine/connection_catalog.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/mirror/source_rows.h"
#include "sql/lowering/stored_view.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

absl::Status Pragma(sqlite3* db, const sql::Relation& relation,
                    absl::string_view pragma, absl::string_view argument,
                    absl::FunctionRef<void(const Statement&)> visit) {
  const std::string database =
      relation.database.empty() ? "" : sql::QuoteName(relation.database) + ".";
  return Execute(db,
                 absl::StrCat("PRAGMA ", database, pragma, "(",
                              sql::QuoteString(argument), ")"),
                 {}, [&](const Statement& row) {
                   visit(row);
                   return absl::OkStatus();
                 });
}

sql::ColumnInfo InfoOf(const btree::Column& column) {
  return {.name = column.name,
          .type = {column.affinity, column.collation_name},
          .hidden = column.is_hidden(),
          .not_null = column.not_null,
          .generated = column.is_generated(),
          .computed_on_read = column.is_generated() && !column.is_hidden(),
          .expression = column.is_hidden() ? column.expression : "",
          .condition = column.condition};
}

std::vector<int> KeyColumns(const btree::Index& index,
                            const btree::Schema& schema) {
  std::vector<int> columns;
  columns.reserve(index.parts.size());
  for (const btree::KeyPart& part : index.parts) {
    columns.push_back(part.column == btree::kRowidColumn
                          ? schema.rowid_alias.value_or(part.column)
                          : part.column);
  }
  return columns;
}

// Lends a source the hidden columns of its mirror, whose indices have its names
// behind `prefix`.
void AddHiddenColumns(const btree::Schema& copy, absl::string_view prefix,
                      sql::Relation& source) {
  for (size_t i = source.columns.size(); i < copy.columns.size(); ++i)
    source.columns.push_back(InfoOf(copy.columns[i]));
  source.mirrored_columns = source.columns.size();
  for (sql::IndexInfo& index : source.indices) {
    const std::optional<int> copied =
        copy.FindIndex(absl::StrCat(prefix, index.name));
    if (copied && *std::ranges::min_element(index.columns) < 0)
      index.columns = KeyColumns(copy.indices[*copied], copy);
  }
}

// Also guesses the rowid's alias, which DescribeIndices may take back.
absl::Status DescribeColumns(sqlite3* db, sql::Relation& relation,
                             bool strict) {
  enum : uint8_t { kPosition, kName, kType, kNotNull, kDefault, kKey, kHidden };
  return Pragma(
      db, relation, "table_xinfo", relation.name, [&](const Statement& row) {
        const bool untyped =
            strict && absl::EqualsIgnoreCase(row.Text(kType), "ANY");
        if (relation.kind == sql::Relation::Kind::kOrdinary &&
            row.Column(kKey).integer() != 0) {
          relation.rowid_alias = static_cast<int>(relation.columns.size());
        }
        sql::ColumnInfo& column = relation.columns.emplace_back();
        column = {
            .name = std::string(row.Text(kName)),
            .type = {btree::AffinityOfType(untyped ? "" : row.Text(kType))},
            .hidden = row.Column(kHidden).integer() == 1,
            .not_null = relation.kind == sql::Relation::Kind::kOrdinary &&
                        row.Column(kNotNull).integer() != 0,
            .computed_on_read = row.Column(kHidden).integer() == 2};
        const char* collation = nullptr;
        if (relation.kind != sql::Relation::Kind::kView &&
            !relation.database.empty() &&
            sqlite3_table_column_metadata(
                db, relation.database.c_str(), relation.name.c_str(),
                column.name.c_str(), nullptr, &collation, nullptr, nullptr,
                nullptr) == SQLITE_OK) {
          column.type.collation = collation;
        }
      });
}

absl::Status DescribeIndices(sqlite3* db, sql::Relation& table) {
  enum : uint8_t { kName = 1, kUnique, kOrigin, kPartial, kColumn = 1 };
  FC_RETURN_IF_ERROR(
      Pragma(db, table, "index_list", table.name, [&](const Statement& row) {
        table.indices.push_back(
            {.name = std::string(row.Text(kName)),
             .unique = row.Column(kUnique).integer() != 0 &&
                       row.Column(kPartial).integer() == 0});
        if (row.Text(kOrigin) == "pk") table.rowid_alias.reset();
      }));
  for (sql::IndexInfo& index : table.indices) {
    FC_RETURN_IF_ERROR(
        Pragma(db, table, "index_info", index.name, [&](const Statement& row) {
          index.columns.push_back(
              static_cast<int>(row.Column(kColumn).integer()));
        }));
  }
  std::erase_if(table.indices, [](const sql::IndexInfo& index) {
    return index.columns.empty();
  });
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<const sql::Relation*> ConnectionCatalog::Find(
    absl::string_view database, absl::string_view name) {
  const TableName asked = {std::string(database), std::string(name)};
  if (const auto known = relations_.find(asked.key());
      known != relations_.end()) {
    return &known->second;
  }
  // The queries are ours, and a stored view was written for the usual limits.
  sqlite3* db = connection_.db();
  const auto columns = LiftLimit(db, SQLITE_LIMIT_COLUMN);
  const auto depth = LiftLimit(db, SQLITE_LIMIT_EXPR_DEPTH);
  const auto arguments = LiftLimit(db, SQLITE_LIMIT_FUNCTION_ARG);
  const auto variables = LiftLimit(db, SQLITE_LIMIT_VARIABLE_NUMBER);
  absl::StatusOr<const sql::Relation*> described = Describe(asked);
  NoteIfFatal(described.status());
  return described;
}

void ConnectionCatalog::NoteIfFatal(const absl::Status& status) {
  if (IsFatal(status)) fatal_.Update(status);
}

absl::StatusOr<const sql::Relation*> ConnectionCatalog::Describe(
    const TableName& asked) {
  FC_ASSIGN_OR_RETURN(const auto opened, FindPlannedTable(connection_, asked));
  FC_ASSIGN_OR_RETURN(
      const std::optional<CatalogEntry> entry,
      opened != nullptr
          ? std::optional(
                CatalogEntry{opened->name(), CatalogEntry::Kind::kFirecrest})
          : FindTable(connection_.db(), asked.database, asked.table));
  // What no schema lists is a table-valued function, or the schema itself.
  const TableName& declared = entry ? entry->name : asked;
  sql::Relation& relation = relations_[asked.key()];
  relation = {.kind = sql::Relation::Kind::kVirtual,
              .database = declared.database,
              .name = declared.table};
  absl::Status described;
  if (!entry || entry->kind == CatalogEntry::Kind::kOtherTable) {
    described = DescribeOther(relation);
    if (described.ok() && relation.kind == sql::Relation::Kind::kOrdinary)
      NoteMirror(relation);
  } else if (entry->kind == CatalogEntry::Kind::kView) {
    described = DescribeView(relation, entry->sql);
  } else {
    described = DescribeFirecrest(relation);
  }
  if (described.ok()) return &relation;
  relations_.erase(asked.key());
  return described;
}

absl::Status ConnectionCatalog::DescribeFirecrest(sql::Relation& table) {
  FC_ASSIGN_OR_RETURN(
      const auto schema,
      ext::SchemaOf(*connection_.Table({table.database, table.name})));
  schemas_[&table] = schema;
  table.kind = sql::Relation::Kind::kFirecrest;
  table.rowid_alias = schema->rowid_alias;
  for (const btree::Column& column : schema->columns) {
    table.columns.push_back(InfoOf(column));
  }
  // The resolver takes rdb$db_key for the rowid.
  for (const char* name : {"rdb$plan", "rdb$operands"}) {
    table.columns.push_back({.name = name, .hidden = true});
  }
  for (const btree::Index& index : schema->indices) {
    table.indices.push_back({.name = index.name,
                             .columns = KeyColumns(index, *schema),
                             .active = index.active,
                             .unique = index.unique && index.active});
  }
  return absl::OkStatus();
}

void ConnectionCatalog::IgnoreMirror(const sql::Relation& table) {
  for (auto& [name, relation] : relations_) {
    if (&relation == &table) relation.mirrored_columns = 0;
  }
}

void ConnectionCatalog::NoteMirror(sql::Relation& table) {
  if (imagines_mirrors_) {
    schemas_[&table] = std::make_shared<btree::Schema>();
    table.mirrored_columns = table.columns.size();
    return;
  }
  const auto copy = connection_.mirrors().Usable({table.database, table.name});
  NoteIfFatal(copy.status());
  if (!copy.ok() || *copy == nullptr) {
    awaits_mirror_ |=
        connection_.mirrors().Find(table.database, table.name) != nullptr;
    return;
  }
  schemas_[&table] = (*copy)->table().header().schema;
  const btree::Schema& schema = (*copy)->table().schema();
  table.mirrored_columns = schema.LeadingVisible();
  // Their places are taken if the source has gained a column.
  if (table.mirrored_columns == table.columns.size())
    AddHiddenColumns(schema, (*copy)->follower()->mirror().IndexPrefix(),
                     table);
}

absl::Status ConnectionCatalog::DescribeView(sql::Relation& view,
                                             absl::string_view definition) {
  view.kind = sql::Relation::Kind::kView;
  view.has_rowid = false;
  views_.emplace_back(definition);
  FC_RETURN_IF_ERROR(DescribeColumns(connection_.db(), view, false));
  FC_ASSIGN_OR_RETURN(view.query,
                      sql::QueryOfView(definition, view.database, *this));
  return absl::OkStatus();
}

absl::Status ConnectionCatalog::DescribeOther(sql::Relation& table) {
  enum : uint8_t { kType = 2, kWithoutRowid = 4, kStrict };
  sqlite3* db = connection_.db();
  bool strict = false;
  FC_RETURN_IF_ERROR(
      Pragma(db, table, "table_list", table.name, [&](const Statement& row) {
        if (row.Text(kType) != "virtual")
          table.kind = sql::Relation::Kind::kOrdinary;
        table.has_rowid = row.Column(kWithoutRowid).integer() == 0;
        strict = row.Column(kStrict).integer() != 0;
      }));
  FC_RETURN_IF_ERROR(DescribeColumns(db, table, strict));
  if (table.columns.empty()) {
    return absl::NotFoundError(absl::StrCat("no such table: ", table.name));
  }
  return table.kind == sql::Relation::Kind::kOrdinary
             ? DescribeIndices(db, table)
             : absl::OkStatus();
}

sql::FunctionTraits ConnectionCatalog::Function(absl::string_view name,
                                                int arguments) {
  const auto [known, is_new] =
      functions_.try_emplace({std::string(name), arguments});
  if (!is_new) return known->second;
  // Without a table to hold them, the collations would be judged for each
  // function.
  NoteIfFatal(ReadCollations());
  const absl::StatusOr<sql::FunctionTraits> found =
      connection_.Function(name, arguments);
  NoteIfFatal(found.status());
  return known->second = found.value_or(FunctionList().Find(name, arguments));
}

absl::Status ConnectionCatalog::ReadCollations() {
  if (collations_ != nullptr) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(collations_, connection_.collations());
  return absl::OkStatus();
}

bool ConnectionCatalog::IsBuiltInCollation(absl::string_view name) {
  NoteIfFatal(ReadCollations());
  if (collations_ == nullptr) return false;
  return collations_->InEffect(btree::CollationNamed(name)) !=
         btree::Collation::kCustom;
}

bool ConnectionCatalog::TypesMergedColumns() {
  const auto rows = QueryTexts(
      connection_.db(),
      "SELECT x FROM (SELECT CAST(1 AS INT) AS x) FULL JOIN (SELECT 1 AS x) "
      "USING (x) WHERE x = '1'");
  NoteIfFatal(rows.status());
  return rows.ok() && !rows->empty();
}

// A mirror is not used at all if any of its source is hidden.
bool ConnectionCatalog::MayRead(const sql::Relation& table,
                                const std::vector<int>& columns) {
  if (table.kind != sql::Relation::Kind::kFirecrest) return true;
  const auto append = [&](std::string* out, int column) {
    absl::StrAppend(out, "(/**/s.", sql::QuoteName(table.columns[column].name),
                    ")");
  };
  const std::string query =
      absl::StrCat("SELECT ", absl::StrJoin(columns, ", ", append), " FROM ",
                   TableName{table.database, table.name}.Quoted(), " AS s");
  const auto [known, is_new] = readable_.try_emplace(query);
  if (!is_new) return known->second;
  const absl::StatusOr<Statement> prepared =
      Statement::Prepare(connection_.db(), query);
  NoteIfFatal(prepared.status());
  return known->second =
             prepared.ok() && !SourceRows::IsWithheld(prepared->handle());
}

sql::Limits ConnectionCatalog::limits() const {
  sqlite3* db = connection_.db();
  sql::Limits limits = {sqlite3_limit(db, SQLITE_LIMIT_FUNCTION_ARG, -1)};
  // It is zero in a build that has no such limit.
  if (const int depth = sqlite3_limit(db, SQLITE_LIMIT_EXPR_DEPTH, -1))
    limits.expression_depth = depth;
  return limits;
}

}  // namespace firecrest::ext
