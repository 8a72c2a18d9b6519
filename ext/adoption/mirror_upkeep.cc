#include "ext/adoption/mirror_upkeep.h"

#include <set>

#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "ext/adoption/transfer.h"
#include "sql/ddl/definition_text.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::ext {
namespace {

using Part = sql::IndexDefinition::Part;

// SQLite reports a type without its quotes, so it may not read as one.
absl::string_view TypeOf(const btree::Column& column) {
  const auto parsed =
      sql::ParseTableDefinition("", absl::StrCat("c ", column.declared_type));
  if (parsed.ok() && parsed->columns[0].declared_type == column.declared_type) {
    return column.declared_type;
  }
  return btree::NameOf(column.affinity);
}

std::string KeyTerm(const Part& part) {
  return absl::StrCat(
      "(", part.is_expression ? part.column : sql::QuoteName(part.column),
      ") COLLATE ", sql::QuoteName(part.collation));
}

std::string Condition(const SourceIndex& index) {
  return absl::StrCat("(", sql::WithoutQualifiers(index.condition), ")");
}

class Upkeep {
 public:
  Upkeep(const SourceTable& source, const MirrorParts& parts)
      : table_(source),
        parts_(parts),
        id_(sql::QuoteName(source.schema.ColumnName(btree::kRowidColumn))),
        source_(sql::QuoteName(source.name.table)),
        mirror_(sql::QuoteName(parts.mirror.table)),
        keys_(sql::QuoteName(parts.Keys().table)),
        gone_(absl::StrCat(id_, " NOT IN (SELECT ", id_, " FROM ", source_,
                           ")")) {
    if (source.schema.rowid_alias) key_columns_ = {*source.schema.rowid_alias};
    for (const SourceIndex& index : source.indices) {
      if (!index.definition.unique) continue;
      unique_.push_back(&index);
      AddKeyColumns(index.condition);
      for (const Part& part : index.definition.parts) {
        AddKeyColumns(KeyTerm(part));
      }
    }
  }

  std::vector<std::string> Statements() const {
    std::vector<std::string> statements = KeysTable();
    statements.push_back(Trigger(parts_.OnInsert(), "INSERT", source_, Copy()));
    statements.push_back(
        Trigger(parts_.OnUpdate(), "UPDATE", source_, Forget() + Copy()));
    statements.push_back(
        Trigger(parts_.OnDelete(), "DELETE", source_, Forget()));
    statements.push_back(
        Trigger(parts_.OnEvict(), "DELETE", keys_,
                absl::StrCat(DeleteFromMirror("OLD"), "; ", kMadeLast, "\n")));
    return statements;
  }

 private:
  static std::string Trigger(const TableName& name, absl::string_view event,
                             absl::string_view table, absl::string_view body) {
    return absl::Substitute("CREATE TRIGGER $0 AFTER $1 ON $2 BEGIN\n$3END",
                            name.Quoted(), event, table, body);
  }

  void AddKeyColumns(absl::string_view expression) {
    for (const sql::Token& token : sql::Tokenize(expression)) {
      if (!token.is_name()) continue;
      if (const auto column = table_.schema.FindColumn(token.Unquoted())) {
        key_columns_.insert(*column);
      }
    }
  }

  std::string KeyColumns(absl::string_view prefix = "") const {
    return absl::StrJoin(key_columns_, ", ", [&](std::string* out, int column) {
      absl::StrAppend(out, prefix,
                      sql::QuoteName(table_.schema.columns[column].name));
    });
  }

  // It stays empty if there is no unique index.
  std::vector<std::string> KeysTable() const {
    const TableName keys = parts_.Keys();
    std::vector<std::string> statements = {absl::Substitute(
        "CREATE TABLE $0($1)", keys.Quoted(),
        absl::StrJoin(key_columns_, ", ", [&](std::string* out, int column) {
          out->append(CopiedColumn(table_.schema, column));
        }))};
    if (unique_.empty()) return statements;
    statements.push_back(absl::Substitute("INSERT INTO $0 SELECT $1 FROM $2",
                                          keys.Quoted(), KeyColumns(),
                                          table_.name.Quoted()));
    int number = 0;
    for (const SourceIndex* index : unique_) {
      statements.push_back(absl::Substitute(
          "CREATE INDEX $0 ON $1($2)$3",
          keys.Shadow(absl::StrCat(++number)).Quoted(), keys_,
          absl::StrJoin(index->definition.parts, ", ",
                        [](std::string* out, const Part& part) {
                          out->append(KeyTerm(part));
                        }),
          index->definition.partial ? " WHERE " + Condition(*index) : ""));
    }
    return statements;
  }

  std::string DeleteFromMirror(absl::string_view row) const {
    return absl::Substitute(
        "  DELETE FROM $0 WHERE rdb$$plan = 'INDEX ()' AND $1 = $2.$1", mirror_,
        id_, row);
  }

  // Deleting a row's keys deletes it from the mirror.
  std::string Delete(absl::string_view row) const {
    if (unique_.empty()) return DeleteFromMirror(row);
    return absl::Substitute("  DELETE FROM $0 WHERE $1 = $2.$1", keys_, id_,
                            row);
  }

  std::string Forget() const {
    return absl::Substitute("$0\n    AND OLD.$1;\n", Delete("OLD"), gone_);
  }

  std::string Insert(absl::string_view into, absl::string_view columns) const {
    return absl::Substitute(
        "  INSERT INTO $0 SELECT $1 FROM $2 AS source WHERE $3 = NEW.$3;\n",
        into, columns, source_, id_);
  }

  std::string Copy() const {
    std::string body = Delete("NEW") + ";\n";
    if (!unique_.empty()) {
      // NEW has the keys that evicted. The row may have others by now.
      absl::StrAppend(&body, "  INSERT INTO ", keys_, " VALUES (",
                      KeyColumns("NEW."), ");\n");
      for (const SourceIndex* index : unique_) body += Evict(*index);
      absl::StrAppend(&body, Delete("NEW"), ";\n", Insert(keys_, KeyColumns()));
    }
    return absl::StrCat(body, Insert(mirror_, WholeRow(table_.schema)),
                        Sweep());
  }

  std::string Evict(const SourceIndex& index) const {
    const std::string condition =
        index.definition.partial ? " AND " + Condition(index) : "";
    std::string sql = absl::Substitute("  DELETE FROM $0 WHERE $1 <> NEW.$1$2",
                                       keys_, id_, condition);
    for (const Part& part : index.definition.parts) {
      absl::SubstituteAndAppend(
          &sql, "\n    AND $0 = (SELECT $0 FROM $1 WHERE $2 = NEW.$2$3)",
          KeyTerm(part), keys_, id_, condition);
    }
    return absl::StrCat(sql, "\n    AND ", gone_, ";\n");
  }

  // Once the source has gained a unique index, REPLACE may evict any row. In
  // all other cases the lower bound is NULL, and no row is read.
  std::string Sweep() const {
    std::string is_new;
    for (const SourceIndex* index : unique_) {
      if (index->sql.empty()) continue;
      absl::StrAppend(&is_new, "\n      AND sql <> ",
                      sql::QuoteString(index->sql));
    }
    return absl::Substitute(
        "  DELETE FROM $0 WHERE rdb$$plan = 'INDEX ()' AND $6 >=\n"
        "    CASE WHEN $2() THEN (SELECT -9223372036854775808\n"
        "      FROM $1 WHERE type = 'index'\n"
        "      AND sql GLOB 'CREATE UNIQUE *'$3\n"
        "      AND tbl_name = (SELECT tbl_name FROM $1 WHERE name = $4)) END\n"
        "    AND $5;\n",
        mirror_,
        table_.name.database == "temp" ? "sqlite_temp_master" : "sqlite_master",
        kReplacingFunction, is_new, sql::QuoteString(parts_.OnInsert().table),
        gone_, id_);
  }

  const SourceTable& table_;
  const MirrorParts& parts_;
  // Quoted names.
  const std::string id_;
  const std::string source_;
  const std::string mirror_;
  const std::string keys_;
  const std::string gone_;  // Holds for a row that the source does not have.
  std::vector<const SourceIndex*> unique_;
  std::set<int> key_columns_;
};

}  // namespace

std::string CopiedColumn(const btree::Schema& schema, int position) {
  const btree::Column& column = schema.columns[position];
  std::string text = sql::QuoteName(column.name);
  if (position == schema.rowid_alias) return text + " INTEGER PRIMARY KEY";
  if (!column.declared_type.empty())
    absl::StrAppend(&text, " ", TypeOf(column));
  if (!column.collation_name.empty()) {
    absl::StrAppend(&text, " COLLATE ", sql::QuoteName(column.collation_name));
  }
  return text;
}

std::vector<std::string> UpkeepStatements(const SourceTable& source,
                                          const MirrorParts& parts) {
  return Upkeep(source, parts).Statements();
}

}  // namespace firecrest::ext
