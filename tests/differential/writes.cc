#include "tests/differential/writes.h"

#include <sqlite3.h>

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

using Columns = std::vector<Column>;

const char* ConflictMode(Random& random, const Table& table) {
  // docs/differences.md says how OR FAIL differs there.
  const char* fail = table.autoincrement ? "" : " OR FAIL";
  return random.OneOf({"", "", " OR ABORT", " OR IGNORE", " OR IGNORE",
                       " OR REPLACE", " OR REPLACE", fail, " OR ROLLBACK"});
}

Texts NamesOf(const Columns& columns) {
  Texts names;
  for (const Column& column : columns) names.push_back(column.name);
  return names;
}

Columns InsertedColumns(Random& random, const Table& table) {
  Columns columns = table.columns;
  if (random.Percent(5)) columns.pop_back();
  if (random.Percent(60)) columns.push_back(table.rowid);
  return columns;
}

std::string InsertInto(const Table& table, const char* mode,
                       const Columns& columns) {
  return absl::StrCat("INSERT", mode, " INTO ", table.name, "(",
                      List(NamesOf(columns)), ") ");
}

std::string InsertSeries(Random& random, const Table& table, const char* mode,
                         int count) {
  const Columns columns = InsertedColumns(random, table);
  Texts values;
  for (const Column& column : columns)
    values.push_back(
        OrElse(SeriesExpression(random, column, table.rows), "NULL"));
  const int first = random.Below(table.rows - count + 2);
  std::string last = absl::StrCat(first);
  for (int fewer = 1; fewer < count; fewer += fewer / 2 + 1)
    last = OrElse(absl::StrCat(first + fewer), last);
  return absl::Substitute(
      "$0WITH RECURSIVE n(i) AS (SELECT $1 UNION ALL SELECT i + 1 FROM n "
      "WHERE i < $2) SELECT $3 FROM n",
      InsertInto(table, mode, columns), first,
      OrElse(absl::StrCat(first + count), last), List(values));
}

std::string InsertValues(Random& random, const Table& table) {
  const Columns columns = InsertedColumns(random, table);
  std::string rows;
  for (int i = random.OneOf({1, 1, 1, 2, 5}); i > 0; --i) {
    Texts values;
    for (const Column& column : columns)
      values.push_back(RandomValue(random, column.domain));
    const std::string row = "(" + List(values) + ")";
    rows = rows.empty() ? row : OrPart({"", rows, ", ", row});
  }
  return InsertInto(table, ConflictMode(random, table), columns) + "VALUES " +
         rows;
}

// Gives the query's values to the columns that can take any.
std::string InsertQuery(Context& context, const Table& table) {
  Columns columns = table.columns;
  std::erase_if(columns, [](const Column& c) { return IsTame(c.domain); });
  if (columns.empty()) return InsertValues(context.random, table);
  Shape shape{Use::kSequence};
  for (const Column& column : columns) shape.columns.push_back(column.domain);
  const Scope nothing;
  // Keeps the table near its size.
  context.budget = table.rows;
  return InsertInto(table, ConflictMode(context.random, table), columns) +
         Select(context, &nothing, shape).sql;
}

// The table that a statement changes, as `from.sql` names it.
From Target(Context& context, const Table& table, bool bare) {
  From target = FromRelation(context, RelationOf(table), bare);
  absl::StrReplaceAll({{HintSlot(target.sources.front().alias), ""}},
                      &target.sql);
  return target;
}

// The rowid of an existing row, if there is one.
std::string SomeRowid(Random& random, const Table& table) {
  return absl::Substitute(
      "(SELECT rowid FROM $0 ORDER BY rowid $1 LIMIT 1 OFFSET $2)", table.name,
      random.OneOf({"ASC", "DESC"}), random.Below(table.rows / 2 + 1));
}

std::string RowChoice(Context& context, const Table& table,
                      const Scope& scope) {
  Random& random = context.random;
  if (random.Percent(70)) return Condition(context, scope);
  return absl::Substitute(
      random.OneOf({"$0 = $1", "$0 = $1", "$0 BETWEEN $1 AND $2"}),
      scope.rowids.front().sql, SomeRowid(random, table),
      SomeRowid(random, table));
}

// The WHERE clause, with the hint or the PLAN clause that the context asks for.
std::string Where(Context& context, const From& target, Texts terms) {
  const Source& source = target.sources.front();
  if (context.forcing == Forcing::kHints && !source.table->ordinary) {
    terms.push_back(
        absl::StrCat(source.alias, ".rdb$plan = '",
                     RandomAccess(context.random, source, List(terms)), "'"));
  }
  return Forced(context, {.sources = target.sources}, Clause(" WHERE ", terms));
}

// What an UPDATE may assign to `column`.
std::string NewValue(Context& context, const Scope& scope, const Column& column,
                     const std::string& alias) {
  const Value old{alias + "." + column.name, column.domain};
  if (column.domain.series == Domain::Series::kInteger &&
      context.random.Percent(40)) {
    return old.sql + context.random.OneOf({" + 1", " + 2", " - 1"});
  }
  if (IsTame(column.domain)) return RandomValue(context.random, column.domain);
  return context.random.Percent(50) ? Operand(context, scope, old)
                                    : Derived(context, scope, old).sql;
}

// Reads the rows that an UPDATE has already changed. Any richer query might
// keep some of them in an index or a table of SQLite's own.
std::string RunningValue(Random& random, const Table& table,
                         const Column& column) {
  return absl::Substitute(
      random.OneOf({"(SELECT sum(length(old.$1)) FROM $0 AS old WHERE "
                    "old.rowid <= $0.rowid)",
                    "(SELECT old.$1 FROM $0 AS old WHERE old.rowid < $0.rowid "
                    "ORDER BY old.rowid DESC)",
                    "(SELECT count(*) FROM $0 AS old WHERE old.$1 >= $0.$1)"}),
      table.name, column.name);
}

std::string Assignments(Context& context, const Table& table,
                        const From& target, const Columns& columns) {
  // A subquery on the changed table is left to RunningValue().
  const std::vector<Relation> relations = context.relations;
  std::erase_if(context.relations, [&](const Relation& relation) {
    return relation.table == nullptr || relation.table == &table;
  });
  Texts values;
  Values like;
  for (const Column& column : columns) {
    values.push_back(
        NewValue(context, target.scope, column, target.sources.front().alias));
    if (!IsTame(column.domain)) like.push_back({"", column.domain});
  }
  std::string sql;
  if (like.size() == columns.size() && context.Nests(40)) {
    sql = "(" + List(NamesOf(columns)) +
          ") = " + Subquery(context, target.scope, Use::kFirstRow, like);
  } else if (context.random.Percent(25)) {
    sql = "(" + List(NamesOf(columns)) + ") = (" + List(values) + ")";
  } else {
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::string one = columns[i].name + " = " + values[i];
      sql = sql.empty() ? one : OrPart({"", sql, ", ", one});
    }
  }
  context.relations = relations;
  return sql;
}

// Adds a FROM clause's terms. New values may come from it only if it has at
// most one row for each of the target's, as SQLite takes any.
std::string UpdateFrom(Context& context, From& target, Texts& terms) {
  Scope& scope = target.scope;
  const Scope unseen{.rows = scope.rows};
  const From from = RandomFrom(context, &unseen, nullptr);
  terms = from.links;
  Scope both = scope;
  both.outer = from.scope.values;
  both.rows = from.scope.rows;
  if (from.scope.rowids.size() == 1 && context.random.Percent(50)) {
    const Value& rowid = from.scope.rowids.front();
    // Reducing this term would give a row several partners.
    terms.push_back(rowid.sql + " = " +
                    Resembling(context.random, scope.values, rowid.domain).sql);
    scope.outer = both.outer;
    scope.outer_percent = 80;
  } else {
    terms.push_back(Link(context, both));
  }
  return " FROM " + Forced(context, from, "");
}

std::string Update(Context& context, const Table& table, bool joins) {
  Random& random = context.random;
  From target = Target(context, table, !joins && random.Percent(70));
  Columns columns = random.Several(table.columns, random.OneOf({1, 3}));
  if (random.Percent(12)) columns.push_back(table.rowid);
  const std::string mode = ConflictMode(random, table);
  // Conflicts depend on the order of the rows. NOT INDEXED makes it that of the
  // rowids on an ordinary table, and means nothing to a Firecrest one.
  const bool in_any_order =
      std::ranges::none_of(columns, &Column::may_be_unique) &&
      (mode == " OR IGNORE" || (columns.size() == 1 && mode != " OR FAIL"));
  Texts terms;
  const std::string from = joins ? UpdateFrom(context, target, terms) : "";
  if (!joins || random.Percent(40))
    terms.push_back(RowChoice(context, table, target.scope));
  const std::string where = Where(context, target, terms);
  return absl::StrCat("UPDATE", mode, " ", target.sql,
                      in_any_order ? "" : " NOT INDEXED", " SET ",
                      Assignments(context, table, target, columns), from,
                      target.scope.outer.empty() ? where : Unmarked(where));
}

std::string Delete(Context& context, const Table& table) {
  // Older hosts let a subquery on an ordinary table see rows go as they are
  // deleted.
  constexpr int kFindsRowsFirst = 3'041'002;
  if (sqlite3_libversion_number() < kFindsRowsFirst) context.subqueries = 0;
  const From target = Target(context, table, context.random.Percent(70));
  Texts terms = {RowChoice(context, table, target.scope)};
  if (context.random.Percent(85))
    terms.push_back(absl::StrCat(target.scope.rowids.front().sql,
                                 " % 5 = ", context.random.Below(5)));
  return "DELETE FROM " + target.sql + Where(context, target, terms);
}

std::string Returning(Context& context, const Table& table) {
  if (context.random.Percent(25)) return Optional(" RETURNING *");
  // What a subquery there sees of the changed table is left open.
  context.subqueries = 0;
  const Scope scope{.values = RelationOf(table).columns};
  Texts results;
  // Here SQLite does not find a whole real among the integers of a query, and
  // older hosts miss the rows of any.
  const bool misreads_queries =
      sqlite3_libversion_number() < 3'053'000 ||
      absl::c_any_of(table.columns, [](const Column& column) {
        return absl::StrContains(column.definition, "REAL");
      });
  for (const Value& value : context.random.Several(scope.values, 3)) {
    const std::string derived = Derived(context, scope, value).sql;
    results.push_back(
        OrElse(misreads_queries && (absl::StrContains(derived, "SELECT") ||
                                    absl::StrContains(derived, "VALUES"))
                   ? value.sql
                   : derived,
               "0"));
  }
  return Optional(" RETURNING " + List(results));
}

// ORDER BY and LIMIT for an UPDATE or DELETE, if this SQLite takes them.
std::string FirstRows(Context& context, const Table& table) {
  const std::string clause = absl::StrCat(
      " ORDER BY ", Directed(context, context.random.Pick(table.columns).name),
      ", ", Directed(context, table.rowid.name), " LIMIT ",
      context.random.OneOf({"1", "3", "5 OFFSET 2"}));
  return sqlite3_compileoption_used("ENABLE_UPDATE_DELETE_LIMIT") != 0
             ? Optional(clause)
             : "";
}

}  // namespace

std::string Fill(Random& random, const Table& table, int count) {
  return InsertSeries(random, table, " OR IGNORE", count);
}

Write RandomWrite(Context& context, const Table& table) {
  Random& random = context.random;
  const int dice = random.Below(100);
  const bool inserts = dice < 42;
  const bool joins = dice >= 90;
  if (!inserts && !joins && random.Percent(18))
    context.forcing = random.OneOf({Forcing::kHints, Forcing::kClauses});
  Write write{.sql = context.Nests(5) ? With(context) : "",
              .searches = dice >= 37};
  if (dice < 33) {
    write.sql += InsertValues(random, table);
  } else if (dice < 37) {
    write.sql += InsertSeries(random, table, ConflictMode(random, table),
                              random.Between(1, table.rows / 2 + 1));
  } else if (inserts) {
    write.sql += InsertQuery(context, table);
  } else if (dice < 58) {
    write.sql += Delete(context, table);
  } else if (const Column& column = random.Pick(table.columns);
             dice < 61 && !IsTame(column.domain) && table.rows < 100) {
    write.sql += absl::StrCat("UPDATE", ConflictMode(random, table), " ",
                              table.name, " NOT INDEXED SET ", column.name,
                              " = ", RunningValue(random, table, column));
    write.needs_plan_sql = true;
  } else {
    write.sql += Update(context, table, joins);
  }
  if (random.Percent(12)) {
    write.sql += Returning(context, table);
    write.needs_plan_sql |= !inserts;
  }
  if (!inserts && !joins && random.Percent(8))
    write.sql += FirstRows(context, table);
  return write;
}

}  // namespace firecrest::test
