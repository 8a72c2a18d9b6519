#include "ext/adoption/mirror_triggers.h"

#include <set>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"

namespace firecrest::ext {
namespace {

class LogWriter {
 public:
  LogWriter(const SourceTable& source, const Mirror& mirror)
      : source_(source),
        mirror_(mirror),
        key_(source.Key()),
        table_(sql::QuoteName(source.name.table)) {}

  std::vector<std::string> Statements() {
    std::string evictions;
    for (const SourceIndex& index : source_.indices) {
      if (index.definition.unique) evictions += LogRivals(index);
    }
    const bool evicts = !evictions.empty();
    if (!evicts) evictions = kNothing;
    const std::string signal = absl::StrCat(
        "  SELECT char(",
        absl::StrJoin(
            kSignal, ", ",
            [](std::string* out, char c) { absl::StrAppend(out, int{c}); }),
        ");\n");
    // Whether a generated column changes is not known before it has.
    const bool any_column = absl::c_any_of(key_columns_,
                                           [this](int column) {
                                             return source_.generated[column];
                                           }) ||
                            key_columns_.empty();
    std::set<int> all;
    while (all.size() < source_.schema.columns.size())
      all.insert(static_cast<int>(all.size()));
    // Nothing updates a column of this name, and SQLite compiles no trigger
    // that cannot fire.
    const std::string never = "AFTER UPDATE OF rdb$none";
    return {LogTable(),
            Trigger("fcinsert", "AFTER INSERT", Log({"NEW"}) + signal),
            Trigger("fcupdate", "BEFORE UPDATE", Log({"OLD", "NEW"}) + signal),
            Trigger("fcdelete", "BEFORE DELETE", Log({"OLD"}) + signal),
            Trigger("fcevicts", evicts ? "BEFORE INSERT" : never, evictions),
            Trigger("fcrekeys",
                    !evicts      ? never
                    : any_column ? "BEFORE UPDATE"
                                 : "BEFORE UPDATE OF " + Names(key_columns_),
                    evictions),
            Trigger("fccolumns", "AFTER UPDATE OF " + Names(all), kNothing,
                    " WHEN 0"),
            absl::Substitute("CREATE TRIGGER $0 $1 ON $2 BEGIN\n$3END",
                             mirror_.Part("fcseal").Quoted(), never,
                             sql::QuoteName(mirror_.State().table), kNothing)};
  }

 private:
  static constexpr char kNothing[] = "  SELECT 0;\n";

  std::string Trigger(absl::string_view suffix, absl::string_view event,
                      absl::string_view body,
                      absl::string_view when = "") const {
    return absl::Substitute("CREATE TRIGGER $0 $1 ON $2$3 BEGIN\n$4END",
                            mirror_.Part(suffix).Quoted(), event, table_, when,
                            body);
  }

  std::string Name(int column) const {
    return sql::QuoteName(source_.schema.columns[column].name);
  }
  std::string Names(const std::set<int>& columns,
                    absl::string_view prefix = "") const {
    return absl::StrJoin(columns, ", ", [&](std::string* out, int column) {
      absl::StrAppend(out, prefix, Name(column));
    });
  }

  // `format` for each part of the key, with $0 for its name and $1 for its
  // column in the log.
  std::string EachPart(absl::string_view format) const {
    int number = 0;
    return absl::StrJoin(
        key_, ", ", [&](std::string* out, const SourceTable::KeyPart& part) {
          absl::SubstituteAndAppend(out, format, part.name,
                                    absl::StrCat("k", number++));
        });
  }

  std::string LogTable() const {
    const std::string columns =
        source_.without_rowid
            ? absl::Substitute("($0, PRIMARY KEY ($0)) WITHOUT ROWID",
                               EachPart("$1"))
            : "(k0 INTEGER PRIMARY KEY)";
    return absl::StrCat("CREATE TABLE ", mirror_.Log().Quoted(), columns);
  }

  std::string Insert(absl::string_view rows) const {
    return absl::StrCat("  INSERT INTO ", sql::QuoteName(mirror_.Log().table),
                        " ", rows, " ON CONFLICT DO NOTHING;\n");
  }

  // A new key that is no key at all is for the statement itself to refuse.
  std::string Log(std::initializer_list<absl::string_view> rows) const {
    std::string text;
    for (const absl::string_view row : rows) {
      const bool unchecked =
          row == "NEW" && rows.size() > 1 && source_.without_rowid;
      std::vector<std::string> values;
      for (const SourceTable::KeyPart& part : key_)
        values.push_back(
            unchecked ? absl::StrCat("coalesce(", NewValue(part.column), ", 0)")
                      : absl::StrCat(row, ".", part.name));
      text +=
          Insert(absl::StrCat("VALUES (", absl::StrJoin(values, ", "), ")"));
    }
    return text;
  }

  // REPLACE puts in the default after the trigger has run.
  std::string NewValue(int column) const {
    const std::string& fallback = source_.defaults[column];
    if (!source_.schema.columns[column].not_null || fallback.empty())
      return "NEW." + Name(column);
    return absl::Substitute("coalesce(NEW.$0, ($1))", Name(column), fallback);
  }

  std::string IsRival(const SourceIndex& index, std::set<int>& columns) const {
    const auto stored = [&](int column) {
      columns.insert(column);
      return "rdb$row." + Name(column);
    };
    std::vector<std::string> terms;
    for (const sql::IndexDefinition::Part& part : index.definition.parts) {
      const std::string expression =
          part.is_expression ? part.column : sql::QuoteName(part.column);
      terms.push_back(absl::Substitute(
          "($0) = ($1) COLLATE $2", WithColumns(expression, source_, stored),
          WithColumns(expression, source_,
                      [this](int column) { return NewValue(column); }),
          sql::QuoteName(part.collation)));
    }
    if (!index.definition.condition.empty())
      terms.push_back(absl::StrCat(
          "(", WithColumns(index.definition.condition, source_, stored), ")"));
    return absl::StrCat("FROM ", table_, " AS rdb$row WHERE ",
                        absl::StrJoin(terms, " AND "));
  }

  // An index of its own can be dropped. The search then stops, since it would
  // scan the table; and its columns can be dropped too, since their names fall
  // back on those of the tables around it.
  std::string LogRivals(const SourceIndex& index) {
    std::set<int> columns;
    const std::string search = IsRival(index, columns);
    key_columns_.insert(columns.begin(), columns.end());
    if (index.sql.empty())
      return Insert(
          absl::StrCat("SELECT ", EachPart("rdb$$row.$0"), " ", search));
    const std::string nulls =
        columns.empty() ? "0" : Names(columns, "NULL AS ");
    std::vector<std::string> parts;
    for (const SourceTable::KeyPart& part : key_)
      parts.push_back(absl::StrCat("(SELECT rdb$row.", part.name, " ", search,
                                   ") AS k", parts.size()));
    return Insert(absl::Substitute(
        "SELECT * FROM (SELECT $0\n    FROM (SELECT $1) AS new, (SELECT $1) AS "
        "rdb$$row\n    WHERE EXISTS (SELECT 1 FROM $2 WHERE name = $3) LIMIT "
        "1) WHERE k0 NOT NULL",
        absl::StrJoin(parts, ", "), nulls,
        source_.name.database == "temp" ? "sqlite_temp_master"
                                        : "sqlite_master",
        sql::QuoteString(index.definition.name)));
  }

  const SourceTable& source_;
  const Mirror& mirror_;
  const std::vector<SourceTable::KeyPart> key_;
  const std::string table_;
  std::set<int> key_columns_;  // Of all unique indices.
};

}  // namespace

std::vector<std::string> LogStatements(const SourceTable& source,
                                       const Mirror& mirror) {
  return LogWriter(source, mirror).Statements();
}

}  // namespace firecrest::ext
